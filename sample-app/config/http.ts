import cors from 'cors'
import { type AppConfig, env } from 'espalier'

// RealWorld's clients are served from other origins.
const anyOrigin = cors()

export default {
  middleware: [anyOrigin, 'trimStrings', 'convertEmptyStringsToNull'],
  groups: { pages: ['web', 'noScripts'] },
  // Indentation means something in Markdown.
  trimStrings: { except: ['body', '*.body'] },
  trustProxies: { at: env.optional('TRUSTED_PROXIES') },
} satisfies AppConfig['http']

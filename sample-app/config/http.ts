import cors from 'cors'
import { type AppConfig, env } from 'espalier'

export default {
  // RealWorld's clients are served from other origins.
  middleware: [cors(), 'trimStrings', 'convertEmptyStringsToNull'],
  groups: { pages: ['web', 'noScripts'] },
  // Indentation means something in Markdown.
  trimStrings: { except: ['body', '*.body'] },
  trustProxies: { at: env.optional('TRUSTED_PROXIES') },
} satisfies AppConfig['http']

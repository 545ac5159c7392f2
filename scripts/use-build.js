// For `node --import`: runs TypeScript with 'espalier' resolved to dist/, as an installed application has it.
import { register } from 'node:module'
import { join } from 'node:path'

process.env.OXC_TSCONFIG_PATH = join(import.meta.dirname, '../tsconfig.start.json')
await import('@oxc-node/core/register')
register('./load-build-unchanged.js', import.meta.url)

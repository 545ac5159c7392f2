import { createRequire } from 'node:module'
import { join } from 'node:path'
import { EspalierError } from './espalier-error.js'

/**
 * Loads an optional peer dependency. The application's copy comes first, because a linked framework
 * cannot see the application's node_modules.
 *
 * @param purpose Starts the error message: 'The redis session driver'.
 */
export function requireOptional<T>(name: string, purpose: string, install: string = name): T {
  for (const origin of [join(process.cwd(), 'package.json'), import.meta.url]) {
    const require = createRequire(origin)
    try {
      require.resolve(name)
    } catch {
      continue
    }
    return require(name) as T
  }
  throw new EspalierError(
    'E_MISSING_PACKAGE',
    `${purpose} needs the ${name} package. Run: npm install ${install}`,
  )
}

import { existsSync } from 'node:fs'
import { createRequire } from 'node:module'
import { dirname, join } from 'node:path'
import { EspalierError } from './espalier-error.js'

interface Manifest {
  exports?: { '.'?: { import?: string | { default?: string } } }
}

/** `require` can load an ES module, but does not find one that its package offers to `import` alone. */
function importEntry(require: NodeJS.Require, name: string): string | undefined {
  const manifests = require.resolve.paths(name)?.map((folder) => join(folder, name, 'package.json'))
  const manifest = manifests?.find((path) => existsSync(path))
  if (!manifest) return undefined
  const target = (require(manifest) as Manifest).exports?.['.']?.import
  const file = typeof target === 'object' ? target.default : target
  return file && join(dirname(manifest), file)
}

function entryOf(require: NodeJS.Require, name: string): string | undefined {
  try {
    return require.resolve(name)
  } catch {
    return importEntry(require, name)
  }
}

/**
 * Loads an optional peer dependency. The application's copy comes first, because a linked framework
 * cannot see the application's node_modules.
 *
 * @param purpose Starts the error message: 'The redis session driver'.
 */
export function requireOptional<T>(name: string, purpose: string, install: string = name): T {
  for (const origin of [join(process.cwd(), 'package.json'), import.meta.url]) {
    const require = createRequire(origin)
    const entry = entryOf(require, name)
    if (entry) return require(entry) as T
  }
  throw new EspalierError(
    'E_MISSING_PACKAGE',
    `${purpose} needs the ${name} package. Run: npm install ${install}`,
  )
}

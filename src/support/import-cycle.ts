import { readFileSync } from 'node:fs'
import { fileURLToPath } from 'node:url'
import { EspalierError } from './espalier-error.js'

const TOO_EARLY = /^Cannot access '([\w$]+)' before initialization$/
const FIRST_FRAME = /^\s+at (?:.*? \()?(.+?):\d+:\d+\)?$/m
const IMPORT = /^import\s([^'"]+)\sfrom\s*['"]([^'"]+)['"]/gm

/** Where a file imports a name from. */
function sourceOf(name: string, file: string): string | undefined {
  try {
    const imports = [...readFileSync(file, 'utf8').matchAll(IMPORT)]
    return imports.find(([, names]) => names!.split(/[^\w$]+/).includes(name))?.[2]
  } catch {
    return undefined
  }
}

/** Node reports files that import each other as a name that was used too early. Any other error is given back as it is. */
export function explainImportCycle(error: unknown): unknown {
  if (!(error instanceof ReferenceError)) return error
  const name = TOO_EARLY.exec(error.message)?.[1]
  const location = FIRST_FRAME.exec(error.stack ?? '')?.[1]
  if (!name || !location) return error
  const file = location.startsWith('file:') ? fileURLToPath(location) : location
  const source = sourceOf(name, file)
  if (!source) return error
  return new EspalierError(
    'E_DEPENDENCY_CYCLE',
    `${file} uses ${name} before '${source}' has defined it, as the two files import each other in a cycle. ` +
      `Move what they share into a third file. If they are services that need each other, write each one's parameter ` +
      `as "@inject(delay(() => ${name})) other: Readonly<${name}>", with tsyringe's inject and delay: ` +
      `the plain type ${name} would be read as the file loads.`,
    { cause: error },
  )
}

import jsTokens from 'js-tokens'

export const LINE_WIDTH = 110

const IMPORT = /^import \{ (.*) \} from '(.*)'\n/gm
const HTTP_VERB = /^(Get|Post|Put|Patch|Delete)$/

/** What follows a name where it means the framework's, and is no decorator or base class. */
const FRAMEWORK_USE = String.raw`<|\.(?:run|current|denyAsNotFound)\(`

const bare = (specifier: string) => specifier.replace(/^type /, '')
const isOwnFile = (from: string) => from.startsWith('.')

function printImport(specifiers: string[], from: string): string {
  if (specifiers.length === 0) return ''
  if (specifiers.every((each) => each !== bare(each)))
    return `import type { ${specifiers.map(bare).join(', ')} } from '${from}'\n`
  const line = `import { ${specifiers.join(', ')} } from '${from}'`
  if (line.length <= LINE_WIDTH || specifiers.length === 1) return `${line}\n`
  return `import {\n${specifiers.map((each) => `  ${each},\n`).join('')}} from '${from}'\n`
}

/**
 * Lets a template import all that it may need. What the file does not use or declares itself is dropped, and a
 * name of the framework's gives way to an application's class of the same name, as `@Post` does to a model `Post`.
 */
export function tidyImports(source: string): string {
  let body = source.replace(IMPORT, '').trimStart()
  const used = new Set(Array.from(jsTokens(body), ({ value }) => value))
  const declared = Array.from(body.matchAll(/^export class (\w+)/gm), ([, name]) => name!)

  const imports = new Map<string, Set<string>>()
  for (const [, specifiers, from] of source.matchAll(IMPORT)) {
    const needed = specifiers!
      .split(', ')
      .filter((each) => used.has(bare(each)) && !(isOwnFile(from!) && declared.includes(bare(each))))
    imports.set(from!, new Set([...(imports.get(from!) ?? []), ...needed]))
  }
  const own = [...imports].flatMap(([from, names]) => (isOwnFile(from) ? [...names].map(bare) : []))

  function prefixFor(name: string): string {
    if (HTTP_VERB.test(name)) return 'Http'
    if (body.includes(`extends ${name}`)) return 'Base'
    return body.includes(`@${name}`) ? 'As' : 'Espalier'
  }

  function giveWay(specifier: string): string[] {
    const name = bare(specifier)
    if (!own.includes(name) && !declared.includes(name)) return [specifier]
    const alias = prefixFor(name) + name
    const before = body
    body = body.replace(new RegExp(`(?<=@|extends )${name}\\b|\\b${name}(?=${FRAMEWORK_USE})`, 'g'), alias)
    return body === before ? [] : [`${specifier} as ${alias}`]
  }

  const head = [...imports]
    .map(([from, names]) => printImport(isOwnFile(from) ? [...names] : [...names].flatMap(giveWay), from))
    .join('')
  return head ? `${head}\n${body}` : body
}

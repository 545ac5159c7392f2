import jsTokens from 'js-tokens'

export const LINE_WIDTH = 110

const IMPORT = /^import \{ (.*) \} from '(.*)'\n/gm
const HTTP_VERB = /^(Get|Post|Put|Patch|Delete)$/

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
 * decorator or base class gives way to an application's class of the same name, as `@Post` does to a model `Post`.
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

  function giveWay(name: string): string[] {
    if (!own.includes(name) && !declared.includes(name)) return [name]
    const prefix = HTTP_VERB.test(name) ? 'Http' : body.includes(`extends ${name}`) ? 'Base' : 'As'
    const before = body
    body = body.replace(new RegExp(`(?<=@|extends )${name}\\b`, 'g'), prefix + name)
    return body === before ? [] : [`${name} as ${prefix}${name}`]
  }

  const head = [...imports]
    .map(([from, names]) => printImport(isOwnFile(from) ? [...names] : [...names].flatMap(giveWay), from))
    .join('')
  return head ? `${head}\n${body}` : body
}

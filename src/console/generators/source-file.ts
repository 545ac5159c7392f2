import { dirname, relative } from 'node:path'
import { capitalize } from '../../support/names.js'
import { applicationPath } from '../application-root.js'
import { quote, renderTemplate } from '../templates.js'
import type { GeneratedFile } from '../write-files.js'
import { LINE_WIDTH, tidyImports } from './tidy-imports.js'

/** `start`, a list of strings and `end`: on one line if that fits, and otherwise with an item on each. */
function list(start: string, items: readonly string[], end: string = ''): string {
  const literals = items.map(quote)
  const line = `${start}[${literals.join(', ')}]${end}`
  if (line.length <= LINE_WIDTH) return line
  const indent = /^ */.exec(start)![0]
  return `${start}[\n${literals.map((literal) => `${indent}  ${literal},\n`).join('')}${indent}]${end}`
}

/** A TypeScript file from a template, which also has `list`, `capitalize`, and `pathTo` for its imports. */
export function sourceFile(path: string, template: string, data: object): GeneratedFile {
  const pathTo = (target: string) =>
    relative(dirname(applicationPath(path)), applicationPath(target))
      .replaceAll('\\', '/')
      .replace(/^(?!\.\.)/, './')
      .replace(/\.(m?)ts$/, '.$1js')
  const source = renderTemplate(template, { list, capitalize, pathTo, ...data })
  return { path: applicationPath(path), content: tidyImports(source) }
}

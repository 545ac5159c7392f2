import { existsSync, readdirSync, readFileSync, statSync } from 'node:fs'
import { join } from 'node:path'
import ejs from 'ejs'
import { PACKAGE_ROOT } from './package-root.js'

const BUILT_IN = join(PACKAGE_ROOT, 'templates')

/** The files of the package's templates/ folder, by their paths in it. */
export function builtInTemplates(): string[] {
  return readdirSync(BUILT_IN, { recursive: true, encoding: 'utf8' })
    .filter((name) => statSync(join(BUILT_IN, name)).isFile())
    .map((name) => name.replaceAll('\\', '/'))
    .sort()
}

export function readBuiltInTemplate(name: string): string {
  return readFileSync(join(BUILT_IN, name), 'utf8')
}

/** The project's own copy of a template, if it has one. */
export function readOwnTemplate(name: string): string | undefined {
  const path = join('templates', `${name}.ejs`)
  return existsSync(path) ? readFileSync(path, 'utf8') : undefined
}

/** Text as a TypeScript string literal. */
export function quote(text: string): string {
  const escaped = JSON.stringify(text).slice(1, -1)
  return `'${escaped.replace(/\\.|'/g, (found) => (found === "'" ? "\\'" : found === '\\"' ? '"' : found))}'`
}

/**
 * Fills a template, which has `quote` and `include` besides the data. The project's own templates/ folder comes first.
 *
 * @param name Its path in that folder, without `.ejs`: 'migration/create.ts'.
 */
export function renderTemplate(name: string, data: object, root: string = process.cwd()): string {
  const own = join(root, 'templates', `${name}.ejs`)
  const filename = existsSync(own) ? own : join(BUILT_IN, `${name}.ejs`)
  const include = (part: string, more?: object) => renderTemplate(part, { ...data, ...more }, root)
  return ejs.render(readFileSync(filename, 'utf8'), { quote, ...data, include }, { filename, escape: String })
}

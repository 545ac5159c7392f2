import { RuleBook } from '../../auth/authorization/rule-book.js'
import type { Application } from '../../foundation/application.js'
import { RouteTable } from '../../http/routing/route-table.js'
import { Views } from '../../view/views.js'
import { block, indented, literal, propertyName } from './type-text.js'
import { sectionKey } from './types-file.js'

export const NAMES_KEY: string = sectionKey(literal('espalier'), 'GeneratedTypes')

function routeLines(app: Application): string[] {
  const lines = new Map<string, string>()
  for (const { name, pattern } of app.make(RouteTable).routes) {
    if (name === undefined) continue
    const required = pattern.parameters.filter(({ optional, wildcard }) => !optional && !wildcard)
    lines.set(name, `${propertyName(name)}: [${required.map((each) => literal(each.name)).join(', ')}]`)
  }
  return [...lines.keys()].sort().map((name) => lines.get(name)!)
}

/** A name on each line, so that two branches seldom change the same one. */
function namesMember(member: string, names: string[]): string[] {
  const choices = [...new Set(names)].sort().map((name) => `| ${literal(name)}`)
  return choices.length > 0 ? [`${member}:`, ...indented(choices)] : [`${member}: never`]
}

/** The names of an application's routes, views and abilities. With no application, names stay unchecked. */
export function nameSection(app: Application | undefined): string {
  const names = app && [
    ...block('routes: ', routeLines(app)),
    ...namesMember('views', app.make(Views).names()),
    ...namesMember('abilities', app.make(RuleBook).abilities()),
  ]
  const members = block('interface GeneratedTypes ', ['models: true', ...(names ?? [])])
  return block(`declare module 'espalier' `, members).join('\n')
}

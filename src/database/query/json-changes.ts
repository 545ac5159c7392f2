import type { EspalierError } from '../../support/espalier-error.js'
import { Expression } from '../dialects/expression.js'
import { type JsonPath, NO_PLACE_IN_JSON } from '../dialects/grammar.js'
import { invalidQuery } from './arguments.js'
import { jsonText } from './column-value.js'
import type { Compiler } from './compiler.js'

const idOf = (path: JsonPath) => JSON.stringify(path)

/**
 * Sets values inside a JSON column, making the objects and lists on the way that are missing, null or `[]`.
 * Any other value in the way, or a gap in a list, fails the statement: the engines would skip the change quietly.
 */
export function jsonChangesSql(compiler: Compiler, column: string, changes: [string, unknown][]): string {
  const { grammar } = compiler
  const [opened, written] = [new Map<string, string>(), new Set<string>()]
  const obstacles = new Set([`${column} is not null and ${grammar.jsonType(column, [])} is null`])
  let document = ''

  function open(parent: JsonPath, kind: 'object' | 'array'): void {
    const [type, length] = [grammar.jsonType(column, parent), grammar.jsonLength(column, parent)]
    obstacles.add(`${type} not in ('${kind}', 'null') and coalesce(${length}, 1) > 0`)
    if (opened.get(idOf(parent)) === kind) return
    if (opened.has(idOf(parent)))
      throw invalidQuery(
        'One update takes a value inside JSON for both an object and a list. Correct its paths.',
      )
    opened.set(idOf(parent), kind)
    const present = grammar.json(column, parent, 'json')
    const container = `(case when ${type} = '${kind}' then ${present} else '${kind === 'array' ? '[]' : '{}'}' end)`
    document = parent.length ? grammar.jsonSet(document, parent, container) : container
  }

  function reach(parent: JsonPath, index: number): void {
    const isMade = (at: number) => opened.has(idOf([...parent, at])) || written.has(idOf([...parent, at]))
    if (index > 0 && !isMade(index - 1))
      obstacles.add(`coalesce(${grammar.jsonLength(column, parent)}, 0) < ${index}`)
  }

  for (const [name, value] of changes) {
    const path = compiler.resolve(name).path!
    for (const [length, step] of path.entries()) {
      const parent = path.slice(0, length)
      // What this update has put there is not in the column yet.
      if (written.has(idOf(parent))) throw overlap(name)
      open(parent, typeof step === 'number' ? 'array' : 'object')
      if (typeof step === 'number') reach(parent, step)
    }
    written.add(idOf(path))
    const json =
      value instanceof Expression ? `(${compiler.raw(value)})` : compiler.bind(jsonText(name, value))
    document = grammar.jsonSet(document, path, json)
  }
  // Naming the column keeps the engine from failing ahead of time, on a constant.
  const failure = grammar.jsonFailure(
    `case when ${column} is null then '${NO_PLACE_IN_JSON}' else '${NO_PLACE_IN_JSON}.' end`,
  )
  return `case when ${[...obstacles].join(' or ')} then ${failure} else ${document} end`
}

export function overlap(name: string): EspalierError {
  return invalidQuery(`One update cannot set both '${name}' and a value that holds it. Use two.`)
}

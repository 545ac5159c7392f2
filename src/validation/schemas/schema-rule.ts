import { childOf, joinPath } from '../../support/dot-path.js'
import type { BoundRule, Data, Field, Run } from '../field.js'
import { isCollection } from '../values.js'
import { checkBySchema } from './check-schema.js'
import type { StandardSchema } from './standard-schema.js'

/** A schema among the rules of one field. It decides for itself whether the field may be missing. */
export function schemaRule(schema: StandardSchema): BoundRule {
  const check = async (given: unknown, _: readonly string[], field: Field) => {
    if (given === null && field.rule('nullable')) return true
    const { run, keys } = field
    const { value, failures } = await checkBySchema(schema, given, run.origin, [...keys])
    if (failures.length > 0) return failures
    run.outputs ??= []
    run.outputs.push({ keys, value })
    return true
  }
  return { name: 'schema', parameters: [], definition: { implicit: true, check } }
}

/** Puts what the schemas of fields gave in the places of those fields. */
export function placeOutputs(result: object, { outputs = [] }: Run, excluded: ReadonlySet<string>): void {
  for (const { keys, value } of outputs) {
    const isExcluded = keys.some((_, at) => excluded.has(joinPath(keys.slice(0, at + 1))))
    if (isExcluded || keys.includes('__proto__')) continue
    let parent: unknown = result
    for (const key of keys.slice(0, -1)) {
      if (isCollection(parent) && childOf(parent, key) === undefined && value !== undefined) parent[key] = {}
      parent = childOf(parent, key)
    }
    if (!isCollection(parent)) continue
    if (value === undefined) delete (parent as Data)[keys.at(-1)!]
    else parent[keys.at(-1)!] = value
  }
}

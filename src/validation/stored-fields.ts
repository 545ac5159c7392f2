import { childOf } from '../support/dot-path.js'
import { type BoundRule, Field } from './field.js'
import { UPDATING } from './rules/database.js'

/**
 * An update that sends one side of a comparison keeps the record's value for the other. This gives the field with
 * that value in its data, or undefined if the rule needs no stored value.
 */
export function withStoredSide(field: Field, { definition, parameters }: BoundRule): Field | undefined {
  if (!definition.comparesFields || !field.rule(UPDATING)) return undefined
  const { run } = field
  const isUpdated = (name: string) => run.source.rulesAt([name]).some((rule) => rule.name === UPDATING)
  const sides = [field.name, ...parameters.filter(isUpdated)]
  const kept = sides.filter((name) => childOf(run.data, name) === undefined)
  if (kept.length === 0 || kept.length === sides.length) return undefined

  const data = { ...run.data }
  for (const name of kept) data[name] = run.records?.storedValue(Object.values(run.params), name)
  if (data[field.name] == null || data[field.name] === '') return undefined
  return new Field({ ...run, data }, field, field.pattern, field.rules)
}

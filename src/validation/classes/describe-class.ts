import type { Constructor } from '../../support/types.js'
import type { Data } from '../field.js'
import type { ParsedRule } from '../rule-parser.js'
import { type Demands, type FieldPlan, planOf } from './class-plan.js'
import type { KindName } from './kinds.js'

export interface DemandsDescription {
  /** class-validator's, by its names: `{ name: 'maxLength', constraints: [80] }`. */
  validators: { name: string; constraints: unknown[] }[]
  /** Those of `@Rules` that depend on no data: `{ name: 'max', parameters: ['80'] }`. */
  rules: ParsedRule[]
}

/** For a list, `kind`, `choices` and `classes` are those of its items. */
export interface FieldDescription {
  name: string
  kind: KindName | 'object'
  isList: boolean
  required: boolean
  nullable: boolean
  initial: unknown
  choices: unknown[] | undefined
  /** The nested class, or several with a discriminator. A class may nest itself. */
  classes: Constructor[]
  whole: DemandsDescription
  each: DemandsDescription
}

const DEMAND_A_VALUE = new Set(['required', 'present', 'accepted', 'declined'])

/** The fields of a request class, for the API description. */
export function describeClass(type: Constructor): FieldDescription[] {
  const initial = new type() as Data
  return planOf(type).fields.map((field) => ({
    name: field.name,
    kind: field.nesting ? 'object' : field.kind.name,
    isList: field.isList,
    required: initial[field.name] === undefined && isDemanded(field),
    nullable: field.mayBeNull,
    initial: initial[field.name],
    choices: field.choices ?? choicesInRules(field),
    classes: Array.from(field.nesting?.plans.values() ?? [], (plan) => plan.type),
    whole: describeDemands(field.whole),
    each: describeDemands(field.each),
  }))
}

function isDemanded({ whole, each, nesting, conditions, mayBeAbsent }: FieldPlan): boolean {
  const names = whole.fixedRules.map((rule) => rule.name)
  if (conditions.length > 0 || names.includes('sometimes')) return false
  if (names.some((name) => DEMAND_A_VALUE.has(name))) return true
  return !mayBeAbsent && (whole.checks.length + each.checks.length > 0 || nesting !== undefined)
}

function choicesInRules({ isList, whole, each, kind }: FieldPlan): unknown[] | undefined {
  const rule = (isList ? each : whole).fixedRules.find(({ name }) => name === 'in' || name === 'enum')
  return rule?.parameters.map((choice) => kind.convert(choice))
}

function describeDemands({ checks, fixedRules }: Demands): DemandsDescription {
  return { validators: checks.map(({ name, constraints }) => ({ name, constraints })), rules: fixedRules }
}

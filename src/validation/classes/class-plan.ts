import 'reflect-metadata'
import { lineageOf } from '../../container/reflection.js'
import { EspalierError } from '../../support/espalier-error.js'
import type { Constructor } from '../../support/types.js'
import { invalidRule } from '../invalid-rule.js'
import type { ParsedRule } from '../rule-parser.js'
import type { RuleSet } from '../rule-set.js'
import { mostItemsBy, SHORT_LIST } from '../rules/sizes.js'
import { schemaOfClass } from '../schemas/schema-request.js'
import { type Check, checksFrom } from './checks.js'
import {
  type Transform,
  transformersOf,
  typedPropertiesOf,
  type TypeMetadata,
  type ValidatorMetadata,
  validatorsOf,
} from './decorator-metadata.js'
import { choicesOf, type Kind, kindOf } from './kinds.js'
import { type DeclaredRules, declaredRulesOf, fixedRules } from './rules-decorator.js'

/** What applies to a field as a whole, or to each item of a list. */
export interface Demands {
  checks: Check[]
  rules: RuleSet[]
  fixedRules: ParsedRule[]
}

export interface Nesting {
  /** One class, or with a discriminator one for each of its values. */
  plans: Map<string | undefined, ClassPlan>
  discriminator: string | undefined
}

export interface FieldPlan {
  name: string
  kind: Kind
  choices: unknown[] | undefined
  isList: boolean
  /** A list with more items is sure to be refused, so its items are not checked. */
  mostItems: number
  nesting: Nesting | undefined
  whole: Demands
  each: Demands
  mayBeAbsent: boolean
  mayBeNull: boolean
  conditions: ((object: object, value: unknown) => boolean)[]
  /** Those that see the raw value, and those that see it after `@Type` has converted it. */
  transforms: { before: Transform[]; after: Transform[] }
}

export interface ClassPlan {
  type: Constructor
  fields: FieldPlan[]
  /** Declared with no validator and no initial value, so never set. */
  unsetFields: string[]
  /** It has no methods, so a copy of an instance's fields is as good as the instance. */
  isPlainData: boolean
}

const LIST_VALIDATOR = /^(?:isArray$|array[A-Z])/

const plans = new Map<Constructor, ClassPlan>()

/** Whether a class has class-validator decorators or `@Rules`, of its own or inherited. */
export function isRequestClass(type: unknown): type is Constructor {
  if (typeof type !== 'function' || !type.prototype) return false
  return validatorsOf(type as Constructor).size > 0 || declaredRulesOf(type as Constructor).size > 0
}

/** Reads a class's decorators, once. Throws if they cannot work, so calling it at start-up finds that early. */
export function planOf(type: Constructor): ClassPlan {
  let plan = plans.get(type)
  if (plan) return plan
  const known = plans.size
  // Stored before it is filled, as a class may nest itself.
  plans.set(type, (plan = { type, fields: [], unsetFields: [], isPlainData: false }))
  try {
    fill(plan)
  } catch (error) {
    for (const unfinished of [...plans.keys()].slice(known)) plans.delete(unfinished)
    throw error
  }
  return plan
}

/** The plan of the instance that a field, or an item of it, holds. Undefined for any other value. */
export function nestedPlanOf({ nesting }: FieldPlan, value: unknown): ClassPlan | undefined {
  if (!nesting || typeof value !== 'object' || value === null) return undefined
  for (const plan of nesting.plans.values()) {
    if (Object.getPrototypeOf(value) === plan.type.prototype) return plan
  }
  return undefined
}

/** These classes' plans, and those of the classes that they nest. */
export function plansWithin(types: Constructor[]): ClassPlan[] {
  const found = new Set(types.map(planOf))
  for (const { fields } of found) {
    for (const { nesting } of fields) nesting?.plans.forEach((plan) => found.add(plan))
  }
  return [...found]
}

function fill(plan: ClassPlan): void {
  if (schemaOfClass(plan.type)) {
    throw invalidRule(
      `${plan.type.name} extends SchemaRequest(), and has validation decorators too. Put those checks in the schema.`,
    )
  }
  const validators = validatorsOf(plan.type)
  const rules = declaredRulesOf(plan.type)
  const transformers = transformersOf(plan.type)
  const initial = new plan.type() as Record<string, unknown>
  plan.isPlainData =
    lineageOf(plan.type).every(({ prototype }) => Reflect.ownKeys(prototype as object).length === 1) &&
    Reflect.ownKeys(initial).length === Object.keys(initial).length &&
    Object.values(Object.getOwnPropertyDescriptors(initial)).every(
      (each) => each.writable && typeof each.value !== 'function',
    )
  const nested = typedPropertiesOf(plan.type).filter((name) => namesRequestClass(transformers(name).type))
  for (const name of new Set([...Object.keys(initial), ...validators.keys(), ...rules.keys(), ...nested])) {
    if (validators.has(name) || rules.has(name)) {
      plan.fields.push(
        planField(plan.type, name, validators.get(name) ?? [], rules.get(name), transformers(name)),
      )
    } else if (nested.includes(name)) {
      // No validator asks for the field, but what is sent for it has to pass those of its class.
      const field = planField(plan.type, name, [], undefined, transformers(name))
      plan.fields.push({ ...field, mayBeAbsent: true, mayBeNull: true })
    } else if (initial[name] === undefined) {
      plan.unsetFields.push(name)
    }
  }
}

function namesRequestClass(typed: TypeMetadata | undefined): boolean {
  if (typed?.options?.discriminator !== undefined) return true
  const type = typed?.typeFunction?.()
  return isRequestClass(type) || schemaOfClass(type) !== undefined
}

function planField(
  owner: Constructor,
  name: string,
  validators: ValidatorMetadata[],
  rules: DeclaredRules | undefined,
  { type: typed, transforms }: { type?: TypeMetadata; transforms: Transform[] },
): FieldPlan {
  const reflected: unknown = Reflect.getMetadata('design:type', owner.prototype as object, name)
  const ofWhole = validators.filter((validator) => !validator.each)
  const ofEach = validators.filter((validator) => validator.each)
  const whole = demandsOf(ofWhole, rules?.whole)
  const each = demandsOf(ofEach, rules?.each)
  const hasRule = (wanted: string) => whole.fixedRules.some((rule) => rule.name === wanted)

  const isList =
    reflected === Array ||
    hasRule('list') ||
    ofWhole.some((validator) => LIST_VALIDATOR.test(validator.name ?? '')) ||
    (ofEach.length + each.rules.length > 0 && (reflected ?? Object) === Object)
  if (!isList) whole.checks.push(...each.checks.splice(0))

  const type = typed?.typeFunction?.() ?? (isList ? undefined : reflected)
  const conditions = validators.filter((validator) => validator.type === 'conditionalValidation')
  const mayBeNull = hasRule('nullable') || conditions.some((condition) => condition.name === 'isOptional')
  return {
    name,
    kind: kindOf(type, isList ? ofEach : validators, (isList ? each : whole).fixedRules),
    choices: choicesOf(isList ? ofEach : validators),
    isList,
    mostItems: Math.max(SHORT_LIST, mostItemsUnder(whole)),
    nesting: nestingOf(`${owner.name}.${name}`, type, typed, validators),
    whole,
    each,
    mayBeAbsent: mayBeNull || hasRule('sometimes'),
    mayBeNull,
    conditions: conditions
      .filter((condition) => condition.name !== 'isOptional')
      .map((condition) => condition.constraints![0] as FieldPlan['conditions'][number]),
    transforms: typed ? { before: [], after: transforms } : { before: transforms, after: [] },
  }
}

function mostItemsUnder({ checks, fixedRules: rules }: Demands): number {
  const byRules = rules.map(({ name, parameters }) => mostItemsBy(name, parameters))
  return Math.min(...checks.map(({ mostItems }) => mostItems), ...byRules)
}

function demandsOf(validators: ValidatorMetadata[], rules: RuleSet[] = []): Demands {
  const checks = validators.filter((validator) => validator.constraintCls).flatMap(checksFrom)
  return { checks, rules, fixedRules: fixedRules(rules) }
}

function nestingOf(
  field: string,
  type: unknown,
  typed: TypeMetadata | undefined,
  validators: ValidatorMetadata[],
): Nesting | undefined {
  const discriminator = typed?.options?.discriminator
  if (discriminator) {
    const subtypes = discriminator.subTypes.map(({ name, value }) => [name, planOf(value)] as const)
    return { plans: new Map(subtypes), discriminator: discriminator.property }
  }
  if (schemaOfClass(type)) {
    throw invalidRule(
      `${field} is typed by a class that extends SchemaRequest(), which cannot be nested. Give the field @Rules(schema), and the type of the schema's result.`,
    )
  }
  if (isRequestClass(type)) return { plans: new Map([[undefined, planOf(type)]]), discriminator: undefined }
  if (!validators.some((validator) => validator.type === 'nestedValidation')) return undefined
  throw new EspalierError(
    'E_UNKNOWN_NESTED_CLASS',
    `${field} has @ValidateNested(), but its type names no class with validators. The compiler records none ` +
      `for a list, a union or an interface. Add @Type(() => TheClass) from class-transformer.`,
  )
}

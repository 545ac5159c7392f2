import { didYouMean } from '../../../support/did-you-mean.js'
import { EspalierError } from '../../../support/espalier-error.js'
import { snakeCase } from '../../../support/names.js'
import { kindOf } from '../../query/arguments.js'
import { givenEntries } from '../../query/assignments.js'
import { invalidModel } from '../errors.js'
import { isModel, type ModelInstance, storeOf } from './instance.js'
import type { ModelSettings } from './settings.js'

/** Some engines take a column in any case, and a mutator answers to its name in any style. */
const loosely = (name: string) => snakeCase(name).replaceAll('_', '')

export function isFillable({ $fillable, $guarded }: ModelSettings, name: string): boolean {
  const [column = ''] = name.split('->')
  if ($fillable.length) return $fillable.includes(name) || $fillable.includes(column)
  if ($guarded.length === 0) return true
  return (
    !column.includes('.') &&
    !$guarded.some((guarded) => guarded === '*' || loosely(guarded.split('->')[0]!) === loosely(column))
  )
}

/** Refuses, where dropping the attribute would lose what the caller meant to store. */
export function assertFillable(model: string, settings: ModelSettings, names: string[]): void {
  const refused = names.filter((name) => !isFillable(settings, name))
  if (refused.length === 0) return
  throw new EspalierError(
    'E_MASS_ASSIGNMENT',
    `${model} does not allow ${refused.map((name) => `'${name}'`).join(', ')} to be mass assigned.` +
      `${didYouMean(refused[0]!, settings.$fillable)} List it in $fillable, leave it out, or use forceFill().`,
  )
}

export function namesOf(attributes: unknown): string[] {
  return entriesOf(attributes).map(([name]) => name)
}

/** Sets each attribute, through the class's own setter if it has one. */
export function fillAttributes(model: ModelInstance, attributes: unknown): void {
  const { properties } = storeOf(model).definition.members
  for (const [name, value] of entriesOf(attributes)) {
    if (!properties.has(name) || !Reflect.set(model, name, value)) model.setAttribute(name, value)
  }
}

/** Checks what a constructor was given. The subclass's fields, `$fillable` among them, are not set yet. */
export function assertConstructible(model: ModelInstance, attributes: object): void {
  const { name, settings, shadowingFields } = model.$store.definition
  const names = namesOf(attributes)
  const field = names.find((attribute) => shadowingFields.includes(attribute))
  if (field) {
    throw invalidModel(
      `The field ${name}.${field} would erase the constructor's value. Write 'declare ${field}', or use ${name}.make().`,
    )
  }
  assertFillable(name, settings, names)
}

function entriesOf(values: unknown): [string, unknown][] {
  if (isModel(values)) return givenEntries(values.getAttributes())
  if (typeof values === 'object' && values !== null && !(Symbol.iterator in values))
    return givenEntries(values)
  throw new EspalierError(
    'E_INVALID_VALUE',
    `A model is filled from an object of attributes, not ${kindOf(values)}.`,
    { status: 400 },
  )
}

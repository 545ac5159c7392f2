import { Model } from '../../../database/orm/model.js'
import { didYouMean } from '../../../support/did-you-mean.js'
import { EspalierError } from '../../../support/espalier-error.js'
import { camelCase } from '../../../support/names.js'
import { type KnownModel, modelNamed } from '../known-models.js'
import { FIELD_TYPES } from './field-types.js'
import { type Field, type FieldType, isFieldName, type Owner } from './field.js'
import { assertNotOwnerField } from './ownership.js'

/** `name:type(arguments)`, and then the modifiers. */
const FIELD = /^([^:]*):([^:(?]*)(?:\((.*)\))?([?:].*)?$/s
const AUTOMATIC = ['id', 'created_at', 'updated_at']
const NEVER_UNIQUE: FieldType[] = ['text', 'json', 'boolean', 'enum']
const ALIASES = new Map(
  Object.entries<FieldType>({
    int: 'integer',
    bigint: 'bigInteger',
    double: 'float',
    bool: 'boolean',
    timestamp: 'dateTime',
  }),
)

/** One field as it was typed. Without parentheses, which a shell wants quoted, its arguments follow a colon. */
class FieldText {
  readonly name: string
  readonly type: FieldType
  readonly modifiers: string[]
  readonly arguments: string[]

  constructor(readonly text: string) {
    const [, name = text, type, enclosed, rest = ''] = FIELD.exec(text) ?? []
    if (!isFieldName(name))
      this.refuse(
        `has no usable name. Start with a letter, and use up to 60 letters, digits and underscores.`,
      )
    if (!type) this.refuse(`has no type. Write it as ${name}:string.`)
    this.name = name
    this.type =
      FIELD_TYPES.find((each) => each.toLowerCase() === type.toLowerCase()) ??
      ALIASES.get(type.toLowerCase()) ??
      this.refuse(
        `has an unknown type.${didYouMean(type, FIELD_TYPES)} Use one of ${FIELD_TYPES.join(', ')}.`,
      )

    const parts = rest
      .replace(/\?(?=:|$)/g, ':nullable')
      .split(':')
      .filter(Boolean)
    const isModifier = (part: string) => part === 'nullable' || part === 'unique'
    const listed = enclosed ?? (parts[0] === undefined || isModifier(parts[0]) ? undefined : parts.shift())
    const unknown = parts.find((part) => !isModifier(part))
    if (unknown) this.refuse(`has the unknown modifier '${unknown}'. Use ? for nullable, and :unique.`)
    this.modifiers = parts
    this.arguments = listed?.split(',').map((each) => each.trim()) ?? []
  }

  refuse(problem: string): never {
    throw new EspalierError('E_INVALID_FIELD', `The field '${this.text}' ${problem} Nothing was written.`)
  }

  /** The next argument, as a number. */
  count(meaning: string, fallback: number, min: number, max: number): number {
    const text = this.arguments.shift() ?? String(fallback)
    if (/^\d+$/.test(text) && Number(text) >= min && Number(text) <= max) return Number(text)
    const hint = didYouMean(text, ['unique', 'nullable'])
    return this.refuse(`needs ${meaning} from ${min} to ${max}, not '${text}'.${hint}`)
  }
}

function enumValues(given: FieldText): string[] {
  const values = given.arguments.splice(0)
  const distinct = new Set(values.map((value) => value.toLowerCase()))
  if (
    values.length > 0 &&
    distinct.size === values.length &&
    values.every((value) => /^\P{C}{1,255}$/u.test(value))
  )
    return values
  return given.refuse(`needs its values, each once and none empty: ${given.name}:enum:draft,published.`)
}

function parentOf(given: FieldText, field: Field, own: KnownModel, models: KnownModel[]): Partial<Field> {
  const stem = given.name.replace(/_id$|(?<=[a-z])Id$/, '')
  const parent = modelNamed(
    [own, ...models],
    given.arguments.shift() ?? stem,
    `The field '${stem}' belongs to`,
  )
  if (parent === own && !field.nullable)
    given.refuse(`refers to its own model, whose first record can have no parent. Add ? to make it nullable.`)
  const relation = camelCase(stem)
  if (relation in Model.prototype)
    given.refuse(`would hide the method ${relation}() of every model. Rename it.`)
  return { name: stem === given.name ? `${stem}_id` : given.name, relation, parent }
}

function parseField(text: string, own: KnownModel, models: KnownModel[], owner?: Owner): Field {
  const given = new FieldText(text)
  const { name, type, modifiers } = given
  const field: Field = {
    name,
    type,
    nullable: modifiers.includes('nullable'),
    unique: modifiers.includes('unique'),
    perOwner: modifiers.includes('unique') && owner !== undefined,
  }
  if (AUTOMATIC.includes(name.toLowerCase())) given.refuse('is a column that every table gets. Leave it out.')
  if (field.unique && NEVER_UNIQUE.includes(type)) given.refuse(`cannot be unique, as it is ${type}.`)

  // The limits are MySQL's, which has the lowest. An owner's key takes some of an index's room.
  const longestUnique = owner ? 732 : 768
  if (type === 'string') field.size = given.count('a length', 255, 1, field.unique ? longestUnique : 4000)
  if (type === 'decimal') field.size = given.count('a precision', 10, 1, 65)
  if (type === 'decimal') field.scale = given.count('a scale', 2, 0, Math.min(field.size!, 30))
  if (type === 'enum') field.values = enumValues(given)
  if (type === 'belongsTo') Object.assign(field, parentOf(given, field, own, models))
  const [extra] = given.arguments
  if (extra !== undefined)
    given.refuse(`has no use for '${extra}'.${didYouMean(extra, ['unique', 'nullable'])}`)
  assertNotOwnerField(field, owner)
  return field
}

/** Reads fields as `make:crud` takes them. `own` is the model that gets them, and `models` may be their parents. */
export function parseFields(texts: string[], own: KnownModel, models: KnownModel[], owner?: Owner): Field[] {
  const fields = texts.map((text) => parseField(text, own, models, owner))
  const names = fields.flatMap(({ name, relation }) => (relation ? [name, relation] : [name]))
  const lowered = names.map((name) => name.toLowerCase())
  const repeated = names.find((_, at) => lowered.indexOf(lowered[at]!) < at)
  if (!repeated) return fields
  throw new EspalierError(
    'E_INVALID_FIELD',
    `Two fields are named '${repeated}'. Rename one. Nothing was written.`,
  )
}

import { Model } from '../../../database/orm/model.js'
import { findModule, withoutExtension } from '../../../support/modules.js'
import { applicationPath } from '../../application-root.js'
import { quote } from '../../templates.js'
import type { KnownModel } from '../known-models.js'
import { codeFor, type FieldCode, labelOf } from './field-types.js'
import type { Field, Shape } from './field.js'

/** A field as the templates see it. */
interface DescribedField extends Field, FieldCode {
  label: string
  required: boolean
  /** False for a name such as `delete`, which a model has already. Its value is then behind `getAttribute`. */
  isProperty: boolean
  /** Code that reads it from the model's variable. */
  read: string
  /** Code that gives it as text for a page. */
  shown: string
  /** The rules of the two request classes. */
  storeRules: string
  updateRules: string
  /** The files that go with a parent, where it has them. */
  parentResource?: string
  parentHasFactory: boolean
}

function companionOf({ subject }: KnownModel, directory: string, suffix: string): string | undefined {
  return findModule(withoutExtension(applicationPath(subject.file(directory, subject.name + suffix))))
}

function columnCall(field: Field, { column }: FieldCode): string {
  const { nullable, unique, parent } = field
  const target = parent && [parent.table, ...(parent.key === 'id' ? [] : [parent.key])].map(quote).join(', ')
  return [
    column,
    nullable && 'nullable()',
    field.default !== undefined && `default(DB.expr(${quote(field.default)}))`,
    unique ? 'unique()' : parent && 'index()',
    target && `constrained(${target})`,
  ]
    .filter(Boolean)
    .join('.')
}

function shownAs({ type, nullable }: Field, read: string): string {
  if (type === 'dateTime') return `${read}${nullable ? '?' : ''}.toISOString()`
  if (type === 'json' || type === 'list') return `${nullable ? `${read} && ` : ''}JSON.stringify(${read})`
  if (type === 'boolean') return `${nullable ? `${read} === null ? '' : ` : ''}${read} ? 'Yes' : 'No'`
  return read
}

function describe(field: Field, model: KnownModel): DescribedField {
  const { name, nullable, parent } = field
  const { variable } = model.subject
  const code = codeFor(field)
  const isOwn = parent?.subject === model.subject
  const isProperty = !(name in Model.prototype)
  const read = isProperty ? `${variable}.${name}` : `${variable}.getAttribute(${quote(name)})`
  const required = !nullable && field.default === undefined

  // `required` would refuse an empty list or object.
  const presence = nullable
    ? 'nullable'
    : field.type === 'json' || field.type === 'list'
      ? 'present'
      : 'required'
  const exists = field.references && `exists:${field.references}`
  const unique = field.unique && field.type !== 'binary' && `unique:${model.table},${name}`
  const rules = (...parts: unknown[]) => parts.filter(Boolean).join('|')
  const parentHasFactory = Boolean(parent && !isOwn && companionOf(parent, 'database/factories', 'Factory'))
  const standsAlone = nullable && (field.references || (parent && !parentHasFactory))

  return {
    ...field,
    ...code,
    ...(standsAlone && { fake: 'null', examples: ['null', 'null', code.examples[2]] }),
    column: columnCall(field, code),
    label: labelOf(field),
    required,
    isProperty,
    read,
    shown: shownAs(field, read),
    storeRules: rules(!required && !nullable && 'sometimes', presence, code.rules, exists, unique),
    updateRules: rules(
      !nullable && 'sometimes',
      presence,
      code.rules,
      exists,
      unique && `${unique},{${variable}}`,
    ),
    parentResource: isOwn
      ? model.subject.file('app/resources', `${model.subject.name}Resource`)
      : parent && companionOf(parent, 'app/resources', 'Resource'),
    parentHasFactory,
  }
}

export function describeFields({ fields, model }: Shape): DescribedField[] {
  return fields.map((field) => describe(field, model))
}

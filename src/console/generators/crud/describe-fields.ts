import { Model } from '../../../database/orm/model.js'
import { findModule, withoutExtension } from '../../../support/modules.js'
import { applicationPath, manifest } from '../../application-root.js'
import { quote } from '../../templates.js'
import type { KnownModel } from '../known-models.js'
import { fakerValue } from './fakes.js'
import { codeFor, type FieldCode, labelOf } from './field-types.js'
import type { Field, Owner, Shape } from './field.js'
import { type OwnedParent, ownedParentOf, uniquePerUser } from './owned-fields.js'

/** A field as the templates see it. */
export interface DescribedField extends Field, FieldCode {
  label: string
  required: boolean
  /** False for a name such as `delete`, which a model has already. Its value is then behind `getAttribute`. */
  isProperty: boolean
  /** Code that reads it from the model's variable. */
  read: string
  /** Code that gives it as text for a page. */
  shown: string
  /** Its made-up value: from Faker where the application has that, and with a parent of the same owner. */
  sample: string
  storeRules: string
  /** Code for the rules that look only at the owner's records. */
  ownerRules: string[]
  /** For an application's own template that lists the fields of an update. */
  updateRules: string
  ownedParent?: OwnedParent
  /** The attribute that names its parent. */
  parentName?: string
  /** The files that go with a parent, where it has them. */
  parentResource?: string
  parentHasFactory: boolean
}

function companionOf({ subject }: KnownModel, directory: string, suffix: string): string | undefined {
  return findModule(withoutExtension(applicationPath(subject.file(directory, subject.name + suffix))))
}

function columnCall(field: Field, { column }: FieldCode): string {
  const { nullable, unique, perOwner, parent } = field
  const target = parent && [parent.table, ...(parent.key === 'id' ? [] : [parent.key])].map(quote).join(', ')
  return [
    column,
    nullable && 'nullable()',
    field.default !== undefined && `default(DB.expr(${quote(field.default)}))`,
    unique && !perOwner ? 'unique()' : parent && 'index()',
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

function hasFaker(): boolean {
  const { dependencies, devDependencies } = manifest()
  return '@faker-js/faker' in { ...dependencies, ...devDependencies }
}

function describe(field: Field, shape: Shape, usesFaker: boolean): DescribedField {
  const { model } = shape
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
  const ownedParent = ownedParentOf(field, shape)
  // The plain rule stays where it has more to say.
  const ofType = ownedParent?.rule && !parent!.deletedAt ? code.rules!.replace(/\|exists:.*/, '') : code.rules
  const perUser = uniquePerUser(field, shape)
  const unique = field.unique && !perUser && field.type !== 'binary' && `unique:${model.table},${name}`
  const rules = (...parts: unknown[]) => parts.filter(Boolean).join('|')
  const parentHasFactory = Boolean(parent && !isOwn && companionOf(parent, 'database/factories', 'Factory'))
  const standsAlone = nullable && (field.references || (parent && !parentHasFactory))
  const faked = usesFaker && !field.references ? fakerValue(field, model.subject) : undefined

  return {
    ...field,
    ...code,
    sample: ownedParent?.sample ?? faked ?? code.fake,
    ...(ownedParent && { examples: [ownedParent.example, ownedParent.example, code.examples[2]] }),
    ...(standsAlone && { fake: 'null', sample: 'null', examples: ['null', 'null', code.examples[2]] }),
    column: columnCall(field, code),
    label: labelOf(field),
    required,
    isProperty,
    read,
    shown: shownAs(field, read),
    storeRules: rules(!required && !nullable && 'sometimes', presence, ofType, exists, unique),
    ownerRules: [ownedParent?.rule, perUser].filter((rule) => rule !== undefined),
    ownedParent,
    parentName: isOwn ? model.namedBy : parent?.namedBy,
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

export function describeFields(shape: Shape): DescribedField[] {
  const usesFaker = hasFaker()
  return shape.fields.map((field) => describe(field, shape, usesFaker))
}

/** The owner's column, for the migration and the model. */
export function describeOwnerColumn({
  kind,
  column,
  model,
}: Owner): Pick<FieldCode, 'column' | 'declared' | 'valueType'> {
  const field: Field = {
    name: column,
    type: 'belongsTo',
    nullable: false,
    unique: false,
    relation: kind,
    parent: model,
  }
  const code = codeFor(field)
  return { ...code, column: columnCall(field, code) }
}

import { existsSync, readFileSync } from 'node:fs'
import { capitalize } from '../../../support/names.js'
import { applicationPath } from '../../application-root.js'
import { quote, readBuiltInTemplate, readOwnTemplate, renderTemplate } from '../../templates.js'
import type { GeneratedFile } from '../../write-files.js'
import type { Subject } from '../subject.js'
import type { DescribedField } from './describe-fields.js'
import { labelOf } from './field-types.js'
import type { Field, Shape } from './field.js'

const PAGES = ['index', 'show', 'create', 'edit', 'delete', 'fields']
const PARTIALS = ['field', 'filter', 'heading', 'options', 'pagination', 'time']

export const NAVIGATION = 'resources/views/layouts/navigation.ejs'

const CONTROLS: Partial<Record<Field['type'], string>> = {
  email: `type: 'email'`,
  url: `type: 'url'`,
  text: `type: 'textarea'`,
  binary: `type: 'textarea'`,
  json: `type: 'textarea'`,
  list: `type: 'textarea'`,
  integer: `type: 'number'`,
  bigInteger: `inputmode: 'numeric'`,
  decimal: `inputmode: 'decimal'`,
  float: `type: 'number', step: 'any'`,
  date: `type: 'date'`,
  time: `type: 'time', step: 'any'`,
  dateTime: `type: 'datetime-local', step: 'any'`,
}

/** A percent sign could end the tag that the text is in. */
const literal = (text: string) => quote(text).replaceAll('%', '\\x25')

/** Code for what a list box offers: values, or texts by value. */
function optionsOf({ type, name, values = [] }: Field): string | undefined {
  if (type === 'boolean') return `{ true: 'Yes', false: 'No' }`
  if (type === 'enum') return `[${values.map(literal).join(', ')}]`
  if (type === 'belongsTo') return `choices.${name}`
  return undefined
}

function controlOf(field: Field): string | undefined {
  if (field.secret) return `type: 'password', autocomplete: 'new-password'`
  // A checkbox cannot say null.
  if (field.type === 'boolean' && !field.nullable) return `type: 'checkbox'`
  if (field.type === 'string') return `maxlength: ${field.size ?? 255}`
  const options = optionsOf(field)
  return options ? `options: ${options}` : CONTROLS[field.type]
}

/** Code for the object that the partial crud/field takes. */
function formField(field: DescribedField): string {
  const { name, label, type, read, secret, nullable } = field
  const stored = read.replace('.', '?.')
  const isJson = type === 'json' || type === 'list'
  const asText = type === 'dateTime' ? `${stored}?.toISOString().slice(0, -1)` : stored
  const note = type === 'dateTime' ? ' (UTC)' : isJson ? ' (JSON)' : ''
  const parts = [
    `name: ${quote(name)}`,
    `label: ${quote(label + note)}`,
    !secret && `value: ${isJson ? `${stored} && JSON.stringify(${read})` : asText}`,
    controlOf(field),
    nullable && 'optional: true',
  ]
  return `{ ${parts.filter(Boolean).join(', ')} }`
}

function timeOf(read: string): string {
  return `<%- include('crud/time', { time: ${read} }) %>`
}

/** The markup that shows a field's value. */
function markupOf(field: DescribedField, variable: string, loadsParents: boolean): string {
  const { type, read, shown, nullable, relation, parentName } = field
  if (type === 'date' || type === 'dateTime') return timeOf(read)
  if (parentName && loadsParents) return `<%= ${variable}.$$${relation}?.${parentName} ?? ${read} %>`
  if (type !== 'enum' && type !== 'boolean') return `<%= ${shown} %>`
  const badge = `<span class="badge"><%= ${type === 'enum' ? read : `${read} ? 'Yes' : 'No'`} %></span>`
  return nullable ? `<% if (${read} !== null) { %>${badge}<% } %>` : badge
}

/** Code for the text that stands for a record. */
function titleOf({ model, fields, keyFields }: Shape): string {
  const { variable, words } = model.subject
  const keys = (keyFields.length > 0 ? keyFields : [model.key]).map((name) => `\${${variable}.${name}}`)
  const byKey = `\`${capitalize(words)} ${keys.join(', ')}\``
  const naming = fields.find(({ name }) => name === model.namedBy)
  if (!naming) return byKey
  return `${variable}.${naming.name}${naming.nullable ? ` ?? ${byKey}` : ''}`
}

/** A CRUD's views, and those of the partials that all CRUDs share which the application lacks. */
export function pageFiles(shape: Shape, data: { isDated: boolean }): GeneratedFile[] {
  const { slug, variable } = shape.model.subject
  const code = {
    capitalize,
    formField,
    labelOf,
    optionsOf,
    timeOf,
    markupOf: (field: DescribedField) => markupOf(field, variable, !data.isDated),
    recordTitle: titleOf(shape),
  }
  const pages = PAGES.filter((name) => name !== 'delete' || !data.isDated).map((name) => ({
    path: applicationPath('resources/views', slug, `${name}.ejs`),
    content: renderTemplate(`crud/views/${name}`, { ...data, ...code }),
  }))
  // These are copied as they are.
  const partials = PARTIALS.map((name) => ({
    path: applicationPath('resources/views/crud', `${name}.ejs`),
    content: readOwnTemplate(`crud/partials/${name}`) ?? readBuiltInTemplate(`crud/partials/${name}.ejs`),
  }))
  return [...pages, ...partials.filter(({ path }) => !existsSync(path))]
}

/** The navigation with a link to the list. Undefined if it has one already, or if there is no navigation. */
export function navigationWith({ slug, pluralWords }: Subject, isPublic: boolean): GeneratedFile | undefined {
  const path = applicationPath(NAVIGATION)
  const links = existsSync(path) ? readFileSync(path, 'utf8') : undefined
  const route = quote(`${slug}.index`)
  if (links === undefined || links.includes(route)) return undefined
  const link = `{ route: ${route}, label: ${quote(capitalize(pluralWords))}${isPublic ? ', guests: true' : ''} }`
  return { path, content: `${links.replace(/[^\n]$/, '$&\n')}<%- include('layouts/link', ${link}) %>\n` }
}

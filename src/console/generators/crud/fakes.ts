import { snakeCase } from '../../../support/names.js'
import { quote } from '../../templates.js'
import type { Subject } from '../subject.js'
import type { Field } from './field.js'

type Kinds = [name: RegExp, call: string][]

/** By the column's name. Faker's addresses and links name real domains, so none of those is here. */
const TEXTS: Kinds = [
  [/^(first|given)_name$/, 'person.firstName()'],
  [/^(last_name|surname)$/, 'person.lastName()'],
  [/^(full|contact)_name$/, 'person.fullName()'],
  [/^company(_name)?$/, 'company.name()'],
  [/^(address|street)$/, 'location.streetAddress()'],
  [/^(city|town)$/, 'location.city()'],
  [/^country$/, 'location.country()'],
  [/^(zip|postcode|postal_code)$/, 'location.zipCode()'],
  [/^colou?r$/, 'color.human()'],
  [/^currency$/, 'finance.currencyCode()'],
  [/^slug$/, 'lorem.slug()'],
  [/^(description|summary|notes?)$/, 'lorem.sentence()'],
]

/** For a column `name`, by the model's name. */
const NAMES: Kinds = [
  [/(customer|client|company|supplier|vendor|brand|organi[sz]ation)$/, 'company.name()'],
  [/(person|author|contact|employee|member|student|owner|guest)$/, 'person.fullName()'],
  [/(product|item)$/, 'commerce.productName()'],
  [/(category|department)$/, 'commerce.department()'],
]

const CODE_NAME = /(^|_)(code|sku|number|reference|key)$/
const CODE_LENGTH = 10

/** No call above gives more characters than this. */
const LONGEST = 200

function callFor(kinds: Kinds, name: string): string | undefined {
  return kinds.find(([pattern]) => pattern.test(name))?.[1]
}

function fakeString({ name, size = 255 }: Field, isUnique: boolean, subject: Subject): string | undefined {
  const column = snakeCase(name)
  const code = `faker.string.alphanumeric(${Math.min(size, CODE_LENGTH)})`
  if (isUnique && size < CODE_LENGTH) return undefined
  if (CODE_NAME.test(column) || (isUnique && size < LONGEST)) return `${code}.toUpperCase()`

  const call = column === 'name' ? callFor(NAMES, subject.words) : callFor(TEXTS, column)
  const text = `faker.${call ?? 'lorem.words(3)'}`
  // Faker's values repeat, so the factory counts.
  if (isUnique) return `\`\${${text}}${column === 'slug' ? '-' : ' '}\${serial++}\``
  return size < LONGEST ? `${text}.slice(0, ${size}).trim()` : text
}

/** A made-up value from Faker. Undefined where the column asks for more care than Faker takes. */
export function fakerValue(field: Field, subject: Subject): string | undefined {
  const { type, size, scale = 2, values = [], bounds } = field
  const isUnique = field.unique || Boolean(field.varies)
  if (type === 'string') return fakeString(field, isUnique, subject)
  if (type === 'uuid') return 'faker.string.uuid()'
  if (type === 'email') return '`${faker.internet.username()}.${faker.string.numeric(9)}@example.com`'
  if (type === 'url') return `\`https://example.com/\${faker.${isUnique ? 'string.uuid' : 'lorem.slug'}()}\``
  if (isUnique || bounds) return undefined

  if (type === 'text' && (size ?? Infinity) > 1000) return 'faker.lorem.paragraph()'
  if (type === 'integer' && !field.range) return 'faker.number.int({ min: 1, max: 100 })'
  if (type === 'decimal' && (size ?? 10) - scale > 3)
    return `faker.finance.amount({ max: 1000, dec: ${Math.min(scale, 2)} })`
  if (type === 'boolean') return 'faker.datatype.boolean()'
  if (type === 'enum') return `faker.helpers.arrayElement([${values.map(quote).join(', ')}] as const)`
  if (type === 'date') return 'faker.date.past().toISOString().slice(0, 10)'
  if (type === 'dateTime') return 'faker.date.past()'
  return undefined
}

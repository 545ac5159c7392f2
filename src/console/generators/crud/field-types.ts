import { integerRange } from '../../../database/dialects/column-type.js'
import { capitalize, snakeCase } from '../../../support/names.js'
import { quote } from '../../templates.js'
import type { AdoptedType, Bounds, Field, FieldType } from './field.js'

/** How one field is written in each generated file. All but `rules` and `input` is TypeScript. */
export interface FieldCode {
  /** The call on a blueprint. */
  column: string
  /** The type in `@Column()`. */
  declared: string
  /** The type on the model, and on a request class unless `inputType` says otherwise. */
  valueType: string
  inputType?: string
  rules?: string
  /** A decorator from class-validator, where no rule says the same. */
  validator?: string
  /** A made-up value, for the factory. */
  fake: string
  /** Two values that are answered just as they were sent, and one that is refused. */
  examples: [first: string, second: string, refused: string]
  /** The attributes of its `<input>`. */
  input?: string
  /** The model's cast, where the column's own form cannot travel in JSON. */
  cast?: string
}

const UUIDS = ['0b0e6f3c-5d1a-4c7e-9a42-7f1d2c3b4a59', '7c9e6679-7425-40de-944b-e07fc1f90ae7']

export function labelOf({ name, relation }: Pick<Field, 'name' | 'relation'>): string {
  return capitalize(snakeCase(relation ?? name).replaceAll('_', ' '))
}

function varchar(field: Field, rule: string, fake: string, [first, second]: string[]): FieldCode {
  const { name, size = 255 } = field
  return {
    column: `string(${quote(name)}${size === 255 ? '' : `, ${size}`})`,
    declared: 'string',
    valueType: 'string',
    rules: `${rule}|max:${size}`,
    fake,
    examples: [quote(first!), quote(second!), `'x'.repeat(${size + 1})`],
    input: `type="${rule === 'string' ? 'text' : field.type}" maxlength="${size}"`,
  }
}

function string(field: Field): FieldCode {
  const { size = 255, unique } = field
  const label = labelOf(field)
  let random = size < 36 ? `randomUUID().slice(0, ${size})` : 'randomUUID()'
  // So few random letters would soon repeat.
  if (unique && size < 8) random = `(serial++).toString(36).slice(-${size})`
  const fake = unique || size < label.length + 4 ? random : `\`${label} \${randomInt(1000)}\``
  const texts = ['Sample', 'Other'].map((word) => `${word} ${label.toLowerCase()}`.slice(0, size).trim())
  return varchar(field, 'string', fake, texts)
}

/** A stretch of up to a hundred for made-up numbers, as near to zero as the bounds allow. */
function stretchOf({ min = -Infinity, max = Infinity }: Bounds): [least: number, most: number] {
  const least = max > 0 ? Math.max(min, 0) : Math.max(min, max - 99)
  return [least, Math.min(least + 99, max)]
}

function rangeOf({ range, bounds: { min, max } = {} }: Field, bits: number): [bigint, bigint] {
  const [least, most] = range ?? integerRange(bits)
  return [
    min !== undefined && min > least ? BigInt(Math.ceil(min)) : least,
    max !== undefined && max < most ? BigInt(Math.floor(max)) : most,
  ]
}

function integer(field: Field): FieldCode {
  const { name, unique } = field
  const [min, max] = rangeOf(field, 32)
  const [least, most] = stretchOf({ min: Number(min), max: Number(max) })
  const bound = unique ? Math.min(Number(max), least + 1_000_000_000) : most + 1
  const isNarrow = unique && bound - least < 1_000_000
  const second = Math.min(least + 8, most)
  return {
    column: `${max > 2 ** 31 ? 'unsignedInteger' : 'integer'}(${quote(name)})`,
    declared: 'integer',
    valueType: 'number',
    rules: `integer|between:${min},${max}`,
    fake: isNarrow
      ? `${second + 1} + (serial++ % ${Math.max(bound - second, 1)})`
      : `randomInt(${least ? `${least}, ${bound}` : String(bound).replace(/\B(?=(\d{3})+$)/g, '_')})`,
    examples: [String(Math.max(second - 1, least)), String(second), '1.5'],
    input: 'type="number"',
  }
}

/** The same code, with made-up values that the table's checks allow. */
function withinBounds(code: FieldCode, { bounds, size = 10, scale = 2, type }: Field): FieldCode {
  if (!bounds || (bounds.max === undefined && bounds.min! <= 0)) return code
  const [least, most] = stretchOf({
    ...bounds,
    max: Math.min(bounds.max ?? Infinity, 10 ** (size - scale) - 1),
  })
  const [first, second] = [0.5, 0.75].map((share) => (least + (most - least) * share).toFixed(scale))
  const literal = (text: string) => (type === 'decimal' ? quote(text) : String(Number(text)))
  return { ...code, fake: literal(first!), examples: [literal(first!), literal(second!), code.examples[2]] }
}

function decimal({ name, unique, limit, size = 10, scale = 2 }: Field): FieldCode {
  const number = (whole: string, digit: string) =>
    (whole.slice(0, size - scale) || '0') + (scale > 0 ? `.${digit.repeat(scale)}` : '')
  const max = number('9'.repeat(size), '9')
  const [digits, places] = [Math.min(size - scale, unique ? 9 : 3), Math.min(scale, 2)]
  const fraction = (10 ** places).toString()
  return {
    column: `decimal(${quote(name)}, ${size}, ${scale})`,
    declared: 'decimal',
    valueType: 'string',
    rules: `decimal:0,${scale}|between:${limit === 'unsigned' ? 0 : `-${max}`},${max}`,
    fake: `(randomInt(${10 ** (digits + places)}) / ${fraction}).toFixed(${places})`,
    examples: [quote(number('19', '9')), quote(number('24', '5')), quote(`0.${'1'.repeat(scale + 1)}`)],
    input: 'type="text" inputmode="decimal"',
  }
}

function belongsTo(field: Field): FieldCode {
  const { subject, table, key, keyType, deletedAt } = field.parent!
  const isText = !keyType.startsWith('int')
  const method = { uuid: 'foreignUuid', ulid: 'foreignUlid', string: 'string' }[keyType] ?? 'foreignId'
  const created = `(await ${subject.name}.factory().create()).${key}`
  return {
    column: `${method}(${quote(field.name)})`,
    declared: keyType === 'uuid' ? 'uuid' : isText ? 'string' : 'bigInteger',
    valueType: isText ? 'string' : 'number',
    rules: `${isText ? 'string' : 'integer'}|exists:${table},${key}${deletedAt ? `,${deletedAt},NULL` : ''}`,
    fake: `${subject.name}.factory()`,
    examples: [created, created, isText ? `'missing'` : '999_999'],
  }
}

const CODE: Record<FieldType, (field: Field) => FieldCode> = {
  string,
  integer,
  decimal,
  belongsTo,
  email: (field) =>
    varchar(field, 'string|email', '`${randomUUID()}@example.com`', [
      'first@example.com',
      'second@example.com',
    ]),
  url: (field) =>
    varchar(field, 'string|url:http,https', '`https://example.com/${randomUUID()}`', [
      'https://example.com/first',
      'https://example.com/second',
    ]),
  text: (field) => ({
    // MySQL's plain TEXT holds only 64 KB.
    column: `mediumText(${quote(field.name)})`,
    declared: 'text',
    valueType: 'string',
    rules: `string|max:${field.size ?? 1_000_000}`,
    fake: field.unique ? 'randomUUID()' : quote('A few words of text.'),
    examples: [quote('Some text.'), quote('Other text.'), '42'],
  }),
  uuid: ({ name }) => ({
    column: `uuid(${quote(name)})`,
    declared: 'uuid',
    valueType: 'string',
    rules: 'uuid',
    fake: 'randomUUID()',
    examples: [quote(UUIDS[0]!), quote(UUIDS[1]!), `'not-a-uuid'`],
    input: 'type="text"',
  }),
  bigInteger: (field) => ({
    ...integer({ ...field, range: undefined }),
    column: `bigInteger(${quote(field.name)})`,
    declared: 'bigInteger',
    valueType: 'number | string',
    // As text, a value beyond 2^53 arrives unrounded.
    inputType: 'string',
    rules: `decimal:0|between:${rangeOf(field, 64).join(',')}`,
  }),
  float: ({ name, limit }) => ({
    column: `double(${quote(name)})`,
    declared: 'double',
    valueType: 'number',
    rules: limit === 'single' ? 'numeric|between:-3.4e38,3.4e38' : 'numeric',
    fake: 'Math.random() * 100',
    examples: ['1.5', '2.25', `'many'`],
    input: 'type="number" step="any"',
  }),
  boolean: ({ name }) => ({
    column: `boolean(${quote(name)})`,
    declared: 'boolean',
    valueType: 'boolean',
    rules: 'boolean',
    fake: 'randomInt(2) === 1',
    examples: ['true', 'false', `'maybe'`],
  }),
  date: ({ name, unique }) => ({
    column: `date(${quote(name)})`,
    declared: 'date',
    valueType: 'string',
    rules: 'string|date_format:Y-m-d',
    fake: `new Date(Date.now() - randomInt(${unique ? '100_000' : '365'}) * 86_400_000).toISOString().slice(0, 10)`,
    examples: [`'2024-02-29'`, `'2024-12-31'`, `'2023-02-29'`],
    input: 'type="date"',
  }),
  time: ({ name, scale }) => ({
    column: `time(${quote(name)})`,
    declared: 'time',
    valueType: 'string',
    rules: `string|date_format:H:i:s,H:i${scale ? ',H:i:s.v' : ''}`,
    fake: 'new Date(randomInt(86_400_000)).toISOString().slice(11, 19)',
    examples: [`'09:30:00'`, `'17:45:00'`, `'25:00:00'`],
    input: 'type="time" step="1"',
  }),
  dateTime: ({ name, limit }) => ({
    column: `dateTime(${quote(name)})`,
    declared: 'dateTime',
    valueType: 'Date',
    rules: limit === 'epoch' ? 'after:1970-01-01T00:00:01Z|before:2038-01-19T03:14:07Z' : undefined,
    validator: 'IsDate()',
    fake: 'new Date(Date.now() - randomInt(365 * 86_400_000))',
    examples: [`'2024-02-29T09:30:00.000Z'`, `'2024-12-31T17:45:00.000Z'`, `'2023-02-29T09:30:00Z'`],
    input: 'type="datetime-local" step="0.001"',
  }),
  json: ({ name }) => ({
    column: `json(${quote(name)})`,
    declared: 'json',
    valueType: 'object',
    rules: 'array',
    fake: '{ number: randomInt(100) }',
    examples: [`{ colour: 'red' }`, `{ colour: 'blue' }`, '42'],
  }),
  enum: ({ name, values = [] }) => {
    const literals = values.map(quote)
    return {
      column: `enum(${quote(name)}, [${literals.join(', ')}])`,
      declared: 'enum',
      valueType: literals.join(' | '),
      validator: `IsIn([${literals.join(', ')}])`,
      fake: `([${literals.join(', ')}] as const)[randomInt(${values.length})]`,
      examples: [literals[0]!, literals.at(-1)!, quote(`not ${values.join(' or ')}`)],
    }
  },
}

export const FIELD_TYPES = Object.keys(CODE) as FieldType[]

function native(field: Field): FieldCode {
  const { samples, rule, pattern, cast } = field.native!
  return {
    column: `text(${quote(field.name)})`,
    declared: '',
    valueType: 'string',
    rules: rule ? `string|${rule}` : 'string',
    validator: pattern && `Matches(${pattern})`,
    cast,
    fake: quote(samples[0]),
    examples: [quote(samples[0]), quote(samples[1]), rule || pattern ? `'nonsense'` : `['a', 'list']`],
    input: 'type="text"',
  }
}

const ADOPTED: Record<AdoptedType, (field: Field) => FieldCode> = {
  binary: ({ name, size }) => ({
    column: `binary(${quote(name)})`,
    declared: 'binary',
    valueType: 'string',
    validator: 'IsBase64()',
    rules: size ? `max:${Math.ceil(size / 3) * 4}` : undefined,
    cast: `{ get: (bytes: Buffer) => bytes.toString('base64'), set: (text: string) => Buffer.from(text, 'base64') }`,
    fake: `randomBytes(${Math.min(size ?? 8, 255)}).toString('base64')`,
    examples: [
      `Buffer.alloc(${Math.min(size ?? 8, 255)}, 1).toString('base64')`,
      `Buffer.alloc(${Math.min(size ?? 8, 255)}, 2).toString('base64')`,
      `'not base64!'`,
    ],
  }),
  list: ({ name }) => ({
    column: `json(${quote(name)})`,
    declared: '',
    valueType: 'unknown[]',
    rules: 'list',
    fake: '[]',
    examples: ['[]', '[]', '42'],
  }),
  native,
}

export function codeFor(field: Field): FieldCode {
  const code = { ...CODE, ...ADOPTED }[field.type]({
    ...field,
    unique: field.unique || Boolean(field.varies),
  })
  return field.type === 'decimal' || field.type === 'float' ? withinBounds(code, field) : code
}

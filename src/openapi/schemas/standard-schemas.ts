import { messageOf } from '../../support/espalier-error.js'
import { requireOptional } from '../../support/optional-package.js'
import { isPlainObject } from '../../support/types.js'
import {
  arkTypeOptions,
  type Side,
  standardJsonSchema,
  type Substitute,
  substituteForClass,
} from '../../validation/schemas/standard-json-schema.js'
import type { StandardSchema } from '../../validation/schemas/standard-schema.js'
import type { JsonSchema } from '../document.js'
import type { Components } from './components.js'
import type { InputField } from './input-fields.js'
import { anyOf as union, DATE_TIME, FILE, GAP, gap } from './json-schema.js'

interface DescribedSchema {
  schema: JsonSchema
  /** Whether it takes a `Date` or a bigint, which JSON cannot send. */
  needsForm: boolean
  hasFile: boolean
}

interface ZodVisit {
  zodSchema: { _zod: { def: { type: string; coerce?: boolean }; bag: { Class?: unknown } } }
  jsonSchema: JsonSchema
}

interface ValibotVisit {
  valibotSchema: { type: string; class?: unknown }
  valibotAction: { kind: string; type: string }
  errors?: string[]
}

const DIGITS: JsonSchema = { type: 'string', pattern: '^-?\\d+$' }
const NO_SCHEMA = 'JSON Schema cannot say what this part of its schema is'
/** What Valibot and Zod call a definition that has no id. */
const UNNAMED = /^(?:__schema)?\d+$/
const ZOD_UNKNOWNS = new Set(['transform', 'map', 'set', 'symbol', 'nan', 'function'])
/** Valibot's transformations that leave a value's type and limits as they are. */
const VALIBOT_KEEPERS = new Set(['brand', 'flavor', 'readonly'])
const VALIBOT_TEXT_CHANGES = /^(?:trim(?:_start|_end)?|to_(?:lower|upper)_case|normalize)$/

function zodOptions(substitute: Substitute, coerced: Substitute): object {
  const override = ({ zodSchema, jsonSchema }: ZodVisit): void => {
    const { def, bag } = zodSchema._zod
    if (def.type === 'file') {
      // Zod gives a file's sizes as lengths, and a schema for each of its types.
      for (const keyword of ['minLength', 'maxLength', 'contentEncoding', 'anyOf']) delete jsonSchema[keyword]
      const { contentMediaType } = jsonSchema
      Object.assign(jsonSchema, substitute('file'), contentMediaType ? { contentMediaType } : {})
    } else if (def.type === 'date' || def.type === 'bigint') {
      Object.assign(jsonSchema, (def.coerce ? coerced : substitute)(def.type))
    } else if (def.type === 'custom') {
      Object.assign(jsonSchema, substituteForClass(bag.Class, substitute))
    } else if (ZOD_UNKNOWNS.has(def.type)) {
      Object.assign(jsonSchema, substitute('unknown'))
    }
  }
  return { unrepresentable: 'any', override }
}

function valibotJsonSchema(schema: StandardSchema, side: Side, substitute: Substitute): JsonSchema {
  const { toJsonSchema } = requireOptional<{
    toJsonSchema: (schema: unknown, options: object) => JsonSchema
  }>('@valibot/to-json-schema', 'Describing a Valibot schema')
  const overrideSchema = ({ valibotSchema: { type, class: instanceOf }, errors }: ValibotVisit) => {
    if (type === 'date' || type === 'bigint' || type === 'file') return substitute(type)
    if (type === 'blob') return substitute('file')
    if (type === 'instance') return substituteForClass(instanceOf, substitute)
    return errors?.length ? substitute('unknown') : undefined
  }
  // The converter passes over a transformation, and would give the type from before it.
  const overrideAction = ({ valibotAction: { kind, type } }: ValibotVisit) => {
    if (side === 'input' || kind !== 'transformation' || VALIBOT_KEEPERS.has(type)) return undefined
    return VALIBOT_TEXT_CHANGES.test(type) ? { type: 'string' } : substitute('unknown')
  }
  return toJsonSchema(schema, {
    target: 'draft-2020-12',
    typeMode: side,
    errorMode: 'ignore',
    overrideSchema,
    overrideAction,
  })
}

/** ArkType gives `{}` for the result of a morph, as it does for `unknown`. Only a morph takes something narrower. */
function markMorphs(output: unknown, input: unknown, substitute: Substitute): void {
  if (!isPlainObject(output) || !isPlainObject(input)) return
  if (Object.keys(output).length === 0 && Object.keys(input).length > 0) {
    Object.assign(output, substitute('unknown'))
    return
  }
  for (const [key, part] of Object.entries(output)) markMorphs(part, input[key], substitute)
}

function arkTypeJsonSchema(
  schema: StandardSchema,
  side: Side,
  substitute: Substitute,
): JsonSchema | undefined {
  const converted = standardJsonSchema(schema, side, arkTypeOptions(substitute))
  if (side === 'output')
    markMorphs(converted, standardJsonSchema(schema, 'input', arkTypeOptions(substitute)), substitute)
  return converted
}

function convert(
  schema: StandardSchema,
  side: Side,
  substitute: Substitute,
  coerced: Substitute,
): JsonSchema {
  const { vendor } = schema['~standard']
  const fix = `Declare it with @ApiDoc({ ${side === 'input' ? 'input' : 'responses'} }), as a JSON Schema.`
  try {
    if (vendor === 'valibot') return valibotJsonSchema(schema, side, substitute)
    const converted =
      vendor === 'arktype'
        ? arkTypeJsonSchema(schema, side, substitute)
        : standardJsonSchema(schema, side, vendor === 'zod' ? zodOptions(substitute, coerced) : undefined)
    return converted ?? gap(`its ${vendor} schema gives no JSON Schema`, { fix })
  } catch (error) {
    const isMissing = (error as { code?: unknown }).code === 'E_MISSING_PACKAGE'
    if (isMissing)
      return gap('Valibot gives no JSON Schema by itself', {
        fix: 'Run: npm install @valibot/to-json-schema',
      })
    return gap(`its ${vendor} schema gives no JSON Schema (${messageOf(error)})`, { fix })
  }
}

/** Moves a schema's own definitions into the document's, which is where a reference is looked up. */
function embed(
  converted: JsonSchema,
  side: Side,
  components: Components,
  name: string | undefined,
): JsonSchema {
  // A response is not passed through the schema that describes it, and so may have further fields.
  const whole = JSON.stringify(converted, (key, value: unknown) =>
    side === 'output' && key === 'additionalProperties' && value === false ? undefined : value,
  )
  const { $schema: _, $defs = {}, ...root } = JSON.parse(whole) as JsonSchema
  const definitions = $defs as Record<string, JsonSchema>

  const refer = (title: string, schema: JsonSchema) => {
    const text = JSON.stringify(schema)
    // What a schema takes and what it gives are one component, unless they differ.
    const wanted = side === 'input' && components.has(title) ? `${title}Input` : title
    return components.refer([title, text, text.includes('"$ref"') && whole], wanted, () => copy(schema))
  }
  const pointTo = (reference: string): string | undefined => {
    if (reference === '#') return refer(name ?? 'Schema', root).$ref
    const key = decodeURIComponent(reference.replace('#/$defs/', ''))
      .replaceAll('~1', '/')
      .replaceAll('~0', '~')
    const title = UNNAMED.test(key) ? `${name ?? 'Schema'}Part` : key
    return definitions[key] ? refer(title, definitions[key]).$ref : reference
  }
  const copy = ({ id: _id, ...schema }: JsonSchema): JsonSchema =>
    JSON.parse(JSON.stringify(schema), (key, value: unknown) =>
      key === '$ref' && typeof value === 'string' ? pointTo(value) : value,
    ) as JsonSchema

  const isNamed = (name !== undefined && !root.$ref && !(GAP in root)) || whole.includes('"$ref":"#"')
  return isNamed ? refer(name ?? 'Schema', root) : copy(root)
}

/** What a Zod, Valibot or ArkType schema takes or gives, as it travels. */
export function describeSchema(
  schema: StandardSchema,
  side: Side,
  components: Components,
  name?: string,
): DescribedSchema {
  const met = new Set<string>()
  const substitute: Substitute = (kind) => {
    if (kind === 'date') return { ...DATE_TIME }
    if (kind === 'bigint') return { ...DIGITS }
    return side === 'input' && kind !== 'unknown' ? { ...FILE } : gap(NO_SCHEMA)
  }
  const noting: Substitute = (kind) => {
    met.add(kind)
    return substitute(kind)
  }
  return {
    schema: embed(convert(schema, side, noting, substitute), side, components, name),
    needsForm: met.has('date') || met.has('bigint'),
    hasFile: met.has('file') || met.has('upload'),
  }
}

/** The fields of the object that a schema describes. Of a union, each variant's fields are optional. */
export function fieldsOfSchema(schema: JsonSchema, components: Components): InputField[] {
  const { properties = {}, required, allOf = [], anyOf, oneOf } = components.resolve(schema)
  const own = Object.entries(properties).map(([name, field]): InputField => {
    const resolved = components.resolve(field)
    const isObject = resolved.properties !== undefined
    return {
      name,
      schema: resolved.items ? resolved : field,
      required: required?.includes(name) ?? false,
      hasFile: field.format === 'binary',
      children: isObject ? () => fieldsOfSchema(field, components) : undefined,
    }
  })
  const variants = (anyOf ?? (oneOf as JsonSchema[] | undefined) ?? []).flatMap((each) =>
    fieldsOfSchema(each, components),
  )
  const merged = [...new Set(variants.map(({ name }) => name))].map((name): InputField => {
    const alike = variants.filter((field) => field.name === name)
    return { ...alike[0]!, schema: union(alike.map((field) => field.schema)), required: false }
  })
  return [...own, ...allOf.flatMap((each) => fieldsOfSchema(each, components)), ...merged]
}

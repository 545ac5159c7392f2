import { openAsBlob } from 'node:fs'
import { isBranch } from '../../support/dot-path.js'
import { isStorable } from '../classes/storable.js'
import type { Origin, SchemaFailure } from '../field.js'
import { type FileFacts, inspectFile } from '../file.js'
import { InputConversion } from './convert-input.js'
import { jsonSchemaShape } from './json-schema-shape.js'
import { shapeReader } from './shape.js'
import type { SchemaIssue, SchemaResult, StandardSchema } from './standard-schema.js'
import { type ValibotNode, valibotShape } from './valibot-shape.js'
import { type ZodNode, zodShape } from './zod-shape.js'

export interface SchemaOutcome {
  value: unknown
  failures: SchemaFailure[]
}

interface ZodParser {
  safeParseAsync?(value: unknown): Promise<{ data?: unknown; error?: { issues: SchemaIssue[] } }>
}

const shapeOf = shapeReader((schema: StandardSchema) => {
  const { vendor } = schema['~standard']
  if (vendor === 'zod') return zodShape(schema as ZodNode)()
  if (vendor === 'valibot') return valibotShape(schema as unknown as ValibotNode)()
  return jsonSchemaShape(schema)()
})

/** The content stays on the disk. The type is that of the content, whatever the client claims. */
async function openUpload(upload: unknown): Promise<[unknown, File]> {
  const facts = (upload as { [inspectFile](): FileFacts })[inspectFile]()
  const { mimeType } = await facts.detect()
  return [upload, new File([await openAsBlob(facts.path)], facts.clientName, { type: mimeType })]
}

async function run(schema: StandardSchema, input: unknown): Promise<SchemaResult<unknown>> {
  const standard = schema['~standard']
  const zod = schema as ZodParser
  if (standard.vendor !== 'zod' || !zod.safeParseAsync) return standard.validate(input)
  // Zod's standard method tries without waiting first, which runs an async check twice and drops its rejection.
  const { data, error } = await zod.safeParseAsync(input)
  return error ? { issues: error.issues } : { value: data }
}

function keysOf({ path = [] }: SchemaIssue): string[] {
  return Array.from(path, (step) => String(typeof step === 'object' ? step.key : step))
}

function unstorableIn(value: unknown, keys: string[]): SchemaFailure[] {
  if (isStorable(value)) return []
  const below = isBranch(value)
    ? Object.entries(value).flatMap(([key, child]) => unstorableIn(child, [...keys, key]))
    : []
  return below.length > 0 ? below : [{ keys, rule: 'storable' }]
}

/** Converts a value for a schema, and has the schema check it. `keys` lead from the top of the input to the value. */
export async function checkBySchema(
  schema: StandardSchema,
  given: unknown,
  origin: Origin | undefined,
  keys: string[] = [],
): Promise<SchemaOutcome> {
  const options = shapeOf(schema)()
  const conversion = new InputConversion(origin)
  let input = conversion.convert(given, options, keys)
  if (conversion.unopened.size > 0) {
    const files = new Map(await Promise.all(Array.from(conversion.unopened, openUpload)))
    input = new InputConversion(origin, files).convert(given, options, keys)
  }

  const result = await run(schema, input)
  const inexact = conversion.inexact.map((place) => ({ keys: place, rule: 'roundedNumber' }))
  if (!result.issues)
    return { value: result.value, failures: [...inexact, ...unstorableIn(result.value, keys)] }

  const reported = new Set(inexact.map((failure) => failure.keys.join('.')))
  const issues = Array.from(result.issues, (issue) => ({
    keys: [...keys, ...keysOf(issue)],
    message: issue.message,
  })).filter((failure) => !reported.has(failure.keys.join('.')))
  const failures: SchemaFailure[] = [...inexact, ...issues]
  return { value: undefined, failures: failures.length > 0 ? failures : [{ keys, rule: 'invalid' }] }
}

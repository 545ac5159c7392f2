import { instantText, parseInstant } from '../database/dialects/time.js'
import { isModel, type ModelInstance } from '../database/orm/model/instance.js'
import { modelFrom, type ModelReference, referenceTo } from '../database/orm/model/reference.js'
import { ModelCollection } from '../database/orm/query/model-collection.js'
import { Collection } from '../support/collection.js'
import { EspalierError } from '../support/espalier-error.js'
import { isPlainObject } from '../support/types.js'

/** A value that JSON lacks, or an object that has a `$type` of its own. */
interface Tagged {
  $type: string
  value?: unknown
}

/** The payload names a model whose row is gone, which no further attempt can mend. */
export class MissingModel extends EspalierError {
  constructor({ model, key }: ModelReference) {
    const id = Object.values(key).map(String).join(', ')
    super(
      'E_JOB_MODEL_GONE',
      `The job's ${model} ${id} has been deleted since it was dispatched, so it cannot run.`,
    )
  }
}

const tagged = ($type: string, value?: unknown): Tagged => ({ $type, value })

function refuse(path: string, what: string, fix: string = 'Pass plain data, or a saved model.'): never {
  throw new EspalierError('E_INVALID_PAYLOAD', `${path} is ${what}, which a job cannot store. ${fix}`)
}

function packModel(model: ModelInstance, path: string): Tagged {
  const reference = referenceTo(model)
  if (!reference)
    refuse(path, `a ${model.constructor.name} with no key`, 'Save it first, and select its key.')
  return tagged('model', { ...reference, key: pack(reference.key, path) })
}

function packObject(value: object, path: string, parents: object[]): unknown {
  if (parents.includes(value)) refuse(path, 'a reference to what holds it', 'Take the circle out.')
  const inner = (item: unknown, name: string | number) => pack(item, `${path}.${name}`, [...parents, value])
  const items = (list: Iterable<unknown>) => Array.from(list, inner)

  if (isPlainObject(value)) {
    const fields = Object.fromEntries(Object.entries(value).map(([name, item]) => [name, inner(item, name)]))
    return '$type' in value ? tagged('object', fields) : fields
  }
  if (isModel(value)) return packModel(value, path)
  if (value instanceof ModelCollection) return tagged('models', items(value))
  if (value instanceof Collection) return tagged('collection', items(value))
  if (Buffer.isBuffer(value)) return tagged('buffer', value.toString('base64'))

  switch (value.constructor) {
    case Array:
      return items(value as unknown[])
    case Date:
      return tagged(
        'date',
        instantText(value as Date) ?? refuse(path, 'no date between the years 1 and 9999'),
      )
    case Map:
      return tagged('map', items(value as Map<unknown, unknown>))
    case Set:
      return tagged('set', items(value as Set<unknown>))
    case Uint8Array:
      return tagged('bytes', Buffer.from(value as Uint8Array).toString('base64'))
    case URL:
      return tagged('url', (value as URL).href)
    default:
      return refuse(path, `an instance of ${value.constructor?.name || 'a class'}`)
  }
}

/**
 * A value in a form that JSON keeps exactly.
 *
 * @param path Names the value in an error: 'The payload'.
 */
export function pack(value: unknown, path: string, parents: object[] = []): unknown {
  switch (typeof value) {
    case 'string':
    case 'boolean':
      return value
    case 'number':
      if (Object.is(value, -0)) return tagged('number', '-0')
      return Number.isFinite(value) ? value : tagged('number', String(value))
    case 'bigint':
      return tagged('bigint', String(value))
    case 'undefined':
      return tagged('undefined')
    case 'object':
      return value === null ? null : packObject(value, path, parents)
    default:
      return refuse(path, `a ${typeof value}`)
  }
}

/** Undoes `pack`, and reads each model afresh. `classes` is where to look for the models. */
export async function unpack(packed: unknown, classes: readonly unknown[]): Promise<unknown> {
  if (typeof packed !== 'object' || packed === null) return packed
  const items = async (list: unknown) => {
    const values: unknown[] = []
    for (const item of list as unknown[]) values.push(await unpack(item, classes))
    return values
  }
  const fields = async (object: object) => {
    const values = await items(Object.values(object))
    return Object.fromEntries(Object.keys(object).map((name, index) => [name, values[index]]))
  }
  if (Array.isArray(packed)) return items(packed)
  if (!('$type' in packed)) return fields(packed)

  const { $type, value } = packed as Tagged
  switch ($type) {
    case 'undefined':
      return undefined
    case 'number':
      return Number(value)
    case 'bigint':
      return BigInt(value as string)
    case 'date':
      return parseInstant(value as string)
    case 'buffer':
      return Buffer.from(value as string, 'base64')
    case 'bytes':
      return new Uint8Array(Buffer.from(value as string, 'base64'))
    case 'url':
      return new URL(value as string)
    case 'object':
      return fields(value as object)
    case 'map':
      return new Map((await items(value)) as [unknown, unknown][])
    case 'set':
      return new Set(await items(value))
    case 'collection':
      return Collection.from(await items(value))
    case 'models':
      return ModelCollection.from(await items(value))
    case 'model': {
      const stored = value as ModelReference
      const reference = { ...stored, key: await fields(stored.key) }
      const model = await modelFrom(reference, classes)
      if (!model) throw new MissingModel(reference)
      return model
    }
    default:
      throw new EspalierError(
        'E_INVALID_PAYLOAD',
        `The job holds a '${$type}', which a newer release must have stored.`,
      )
  }
}

export function checkSize(json: string, what: string, limit: number): void {
  const size = Buffer.byteLength(json)
  if (size <= limit) return
  throw new EspalierError(
    'E_PAYLOAD_TOO_LARGE',
    `${what} takes ${size} bytes, and queue.maxPayload allows ${limit}. Store the data elsewhere, and pass its key.`,
  )
}

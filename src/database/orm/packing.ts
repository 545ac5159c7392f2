import { Collection } from '../../support/collection.js'
import { isPlainObject } from '../../support/types.js'
import { instantText, parseInstant } from '../dialects/time.js'
import { isModel, type ModelInstance } from './model/instance.js'
import { ModelCollection } from './query/model-collection.js'

/** What differs between those who store values: a job keeps a model's key, and the cache all of it. */
export interface Packing {
  /** Gives an object whose fields are packed. `inner` packs a part of the model. */
  packModel(model: ModelInstance, path: string, inner: (part: unknown, name: string) => unknown): object
  refuse(path: string, what: string, fix?: string): never
}

export interface Unpacking {
  /** Is given what `packModel` gave, with its fields unpacked. */
  unpackModel(fields: object): unknown
  unknownType(name: string): Error
}

/** A value that JSON lacks, or an object that has a `$type` of its own. */
interface Tagged {
  $type: string
  value?: unknown
}

const tagged = ($type: string, value?: unknown): Tagged => ({ $type, value })

function packObject(value: object, path: string, packing: Packing, parents: object[]): unknown {
  if (parents.includes(value)) packing.refuse(path, 'a reference to what holds it', 'Take the circle out.')
  const inner = (item: unknown, name: string | number) =>
    pack(item, `${path}.${name}`, packing, [...parents, value])
  const items = (list: Iterable<unknown>) => Array.from(list, inner)

  if (isPlainObject(value)) {
    const fields = Object.fromEntries(Object.entries(value).map(([name, item]) => [name, inner(item, name)]))
    return '$type' in value ? tagged('object', fields) : fields
  }
  if (isModel(value)) return tagged('model', packing.packModel(value, path, inner))
  if (value instanceof ModelCollection) return tagged('models', items(value))
  if (value instanceof Collection) return tagged('collection', items(value))
  if (Buffer.isBuffer(value)) return tagged('buffer', value.toString('base64'))

  switch (value.constructor) {
    case Array:
      return items(value as unknown[])
    case Date:
      return tagged(
        'date',
        instantText(value as Date) ?? packing.refuse(path, 'no date between the years 1 and 9999'),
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
      return packing.refuse(path, `an instance of ${value.constructor?.name || 'a class'}`)
  }
}

/**
 * A value in a form that JSON keeps exactly.
 *
 * @param path Names the value in an error: 'The payload'.
 */
export function pack(value: unknown, path: string, packing: Packing, parents: object[] = []): unknown {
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
      return value === null ? null : packObject(value, path, packing, parents)
    default:
      return packing.refuse(path, `a ${typeof value}`)
  }
}

/** Undoes `pack`. */
export async function unpack(packed: unknown, unpacking: Unpacking): Promise<unknown> {
  if (typeof packed !== 'object' || packed === null) return packed
  const items = async (list: unknown) => {
    const values: unknown[] = []
    for (const item of list as unknown[]) values.push(await unpack(item, unpacking))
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
    case 'model':
      return unpacking.unpackModel(await fields(value as object))
    default:
      throw unpacking.unknownType($type)
  }
}

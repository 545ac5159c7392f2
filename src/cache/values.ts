import type { Row } from '../database/dialects/pool.js'
import type { ModelDefinition } from '../database/orm/model/definition.js'
import { hydrate, type ModelInstance, storeOf } from '../database/orm/model/instance.js'
import { locate, type ModelReference } from '../database/orm/model/reference.js'
import { pack, type Packing, unpack } from '../database/orm/packing.js'
import { EspalierError } from '../support/espalier-error.js'

const JSON_SETTINGS = ['$hidden', '$visible', '$appends'] as const

interface StoredModel extends Omit<ModelReference, 'key'> {
  attributes: Row
  relations?: Row
  /** Those of `JSON_SETTINGS` that this instance has changed. */
  settings?: object
}

function refuse(path: string, what: string, fix: string = 'Give it plain data, or saved models.'): never {
  throw new EspalierError('E_INVALID_CACHE_VALUE', `${path} is ${what}, which the cache cannot store. ${fix}`)
}

/** What an application's own cast gives may be of any class, so it is stored as its column has it. */
function throughOwnCasts(definition: ModelDefinition, attributes: Row, direction: 'read' | 'write'): Row {
  const convert = (name: string, value: unknown) => {
    const cast = definition.casts.get(name)
    return cast?.name === 'custom' && value !== null ? cast[direction](value, undefined) : value
  }
  return Object.fromEntries(Object.entries(attributes).map(([name, value]) => [name, convert(name, value)]))
}

const WHOLE_MODELS: Packing = {
  refuse,
  packModel(model, path, inner) {
    const store = storeOf(model)
    const { definition, connection } = store
    if (!store.exists || Object.keys(store.dirty()).length > 0) {
      refuse(
        path,
        `a ${definition.name} that is not as it was saved`,
        'Save it first, or store its toJSON().',
      )
    }
    const changed = JSON_SETTINGS.filter((name) => String(model[name]) !== String(definition.settings[name]))
    return {
      model: definition.name,
      table: definition.table,
      ...(connection !== definition.connection() && { connection: connection.name }),
      attributes: inner(throughOwnCasts(definition, store.values, 'write'), 'attributes'),
      ...(store.relations && { relations: inner(store.relations, 'relations') }),
      ...(changed.length > 0 && { settings: Object.fromEntries(changed.map((name) => [name, model[name]])) }),
    }
  },
}

export function packValue(value: unknown, key: string): unknown {
  return pack(value, `The value of '${key}'`, WHOLE_MODELS)
}

/** Each call makes new objects, so no caller can change what another reads. */
export function unpackValue(data: unknown, classes: readonly unknown[]): Promise<unknown> {
  return unpack(data, {
    unpackModel(stored: StoredModel) {
      const { definition, connection } = locate(stored, classes)
      const row = throughOwnCasts(definition, stored.attributes, 'read')
      for (const name of Object.keys(row)) definition.expose(name)
      const model = hydrate<ModelInstance>(definition, row, connection)
      for (const [name, related] of Object.entries(stored.relations ?? {})) model.$store.relate(name, related)
      return Object.assign(model, stored.settings)
    },
    unknownType: (name) =>
      new EspalierError(
        'E_INVALID_CACHE_VALUE',
        `The cache holds a '${name}', which a newer release must have stored.`,
      ),
  })
}

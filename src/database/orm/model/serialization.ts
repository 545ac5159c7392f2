import type { Row } from '../../dialects/pool.js'
import { readProperty } from './attributes.js'
import { isModel, type ModelInstance, storeOf } from './instance.js'
import { copiedJsonValue, isShown, jsonValue } from './json-attributes.js'

/** @param key Given by JSON.stringify, which changes nothing and so needs no copies. */
export function serialize(model: ModelInstance, key: string | undefined): Row {
  const { values, relations, definition } = storeOf(model)
  const { $hidden, $visible, $appends } = model

  const json = (key === undefined ? definition.json.copied : definition.json.shared).of(
    values,
    $hidden,
    $visible,
  )
  if (!definition.isReadAsStored) for (const name in json) json[name] = plain(serialized(model, name), key)
  if ($appends.length) {
    for (const name of $appends)
      if (isShown(name, $hidden, $visible)) json[name] = plain(serialized(model, name), key)
  }
  for (const name in relations)
    if (isShown(name, $hidden, $visible)) json[name] = plainRelated(relations[name], key)
  return json
}

function plain(value: unknown, key: string | undefined): unknown {
  return key === undefined ? copiedJsonValue(value) : jsonValue(value)
}

function plainRelated(related: unknown, key: string | undefined): unknown {
  if (Array.isArray(related)) {
    const list: unknown[] = []
    for (let index = 0; index < related.length; index++) list.push(plainRelated(related[index], key))
    return list
  }
  if (isModel(related)) return related.toJSON(key)
  return (
    related && Object.fromEntries(Object.entries(related).map(([name, value]) => [name, plain(value, key)]))
  )
}

/** An attribute through its accessor and its format. */
function serialized(model: ModelInstance, name: string): unknown {
  const value = readProperty(model, name)
  const format = model.$store.definition.casts.get(name)?.serialize
  return format ? format(value) : value
}

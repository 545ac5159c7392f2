/** A route key may have several columns: `'film_id,actor_id'` names them, and `'7,12'` is a record's. */
export function routeKeyOf(name: string, read: (column: string) => unknown): unknown {
  if (!name.includes(',')) return read(name)
  const values = name.split(',').map(read)
  if (values.some((value) => value == null)) return undefined
  return values
    .map((value) => (value instanceof Date ? value.toISOString() : String(value)))
    .map((text) => text.replace(/[~,]/g, (sign) => (sign === ',' ? '~1' : '~0')))
    .join(',')
}

/** Each column with its value, or nothing when their numbers differ. */
export function readRouteKey(name: string, key: string): [column: string, value: string][] | undefined {
  if (!name.includes(',')) return [[name, key]]
  const columns = name.split(',')
  const values = key.split(',').map((text) => text.replaceAll('~1', ',').replaceAll('~0', '~'))
  return values.length === columns.length ? columns.map((column, at) => [column, values[at]!]) : undefined
}

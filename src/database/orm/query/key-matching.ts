import type { Connection } from '../../connection/connection.js'
import type { ColumnType, TableColumn } from '../../dialects/column-type.js'
import { fit, isScalar } from '../../dialects/scalar.js'
import type { Fragment } from '../../query/compiler.js'
import { fetchRows } from '../../query/execution.js'
import { BLANK } from '../../query/query-state.js'
import { keyOf } from '../model/identity.js'

/** Gives two keys the same value exactly when their column takes them for equal. */
export type KeyMatcher = (key: unknown) => unknown

const PRINTABLE_ASCII = /^[ -~]*$/

/** A table's column. SQLite and MySQL take its name in any case. */
export function columnNamed(connection: Connection, table: string, name: string): TableColumn | undefined {
  const columns = connection.catalog.known(table)
  const isSame = (column: TableColumn) => column.name.toLowerCase() === name.toLowerCase()
  return columns?.get(name) ?? [...(columns?.values() ?? [])].find(isSame)
}

/**
 * Matches keys as a column does: '02' and 2, or 'abc' and 'ABC' under a collation that ignores case. The type settles
 * most keys. The database is asked only about text keys that some collation might take for equal.
 */
export function keyMatcher(
  connection: Connection,
  table: string,
  name: string,
  ...lists: (readonly unknown[])[]
): KeyMatcher | Promise<KeyMatcher> {
  const column = columnNamed(connection, table, name)
  const byType = matcherFor(column)
  const isText = (column?.kind === 'text' && !column.values) || column?.kind === 'other'
  if (!isText) return byType

  const texts = new Set<string>()
  for (const list of lists) {
    for (const key of list) if (typeof key === 'string' && fit(key, column) !== undefined) texts.add(key)
  }
  if (texts.size < 2 || areClearlyDifferent(texts)) return byType
  return firstEquals(connection, table, column.name, [...texts]).then(
    (firsts) => (key) => firsts.get(key) ?? byType(key),
  )
}

export function matcherFor(type: ColumnType | undefined): KeyMatcher {
  const fitted = (key: unknown) => (isScalar(key) ? fit(key, type) : undefined) ?? key
  if (type?.kind === 'integer') return (key) => (typeof key === 'number' ? key : fitted(key))
  return (key) => keyOf(fitted(key))
}

/** Among printable ASCII, collations overlook only case and spaces at the end. */
function areClearlyDifferent(texts: Set<string>): boolean {
  const folded = new Set<string>()
  for (const text of texts) {
    if (!PRINTABLE_ASCII.test(text)) return false
    folded.add(text.toLowerCase().trimEnd())
  }
  return folded.size === texts.size
}

/** For each text, the first of the list that the column takes for equal to it. */
async function firstEquals(
  connection: Connection,
  table: string,
  column: string,
  texts: string[],
): Promise<Map<unknown, string>> {
  const keys: Fragment = (compiler) =>
    `(${compiler.grammar.keyTable(compiler.path(table), compiler.quote(column), texts, compiler.bind)})`
  const rows = await fetchRows(connection, {
    ...BLANK,
    source: { alias: 'keys_', sql: keys },
    selections: [
      { alias: 'place', sql: () => 'place_' },
      { alias: 'earliest', sql: () => 'min(place_) over (partition by key_)' },
    ],
  })
  return new Map(rows.map(({ place, earliest }) => [texts[Number(place)], texts[Number(earliest)]!]))
}

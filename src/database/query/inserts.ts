import { EspalierError } from '../../support/espalier-error.js'
import type { Connection } from '../connection/connection.js'
import type { Request } from '../connection/raw-statement.js'
import type { Result, Row } from '../dialects/pool.js'
import { kindOf } from './arguments.js'
import { valueSql, writtenColumn } from './assignments.js'
import type { Compiler, Source } from './compiler.js'
import { compile } from './execution.js'

/** Below every engine's limit, with room for what ends the statement. */
const MAX_BINDINGS = 30_000
/** A quarter of MariaDB's default packet, as a character may take three bytes. */
const MAX_CHARACTERS = 4_000_000

export interface InsertOptions {
  /** What follows the values, given the quoted columns and the number of rows. */
  ending?: (compiler: Compiler, columns: string[], rowCount: number) => string
  /** Rows that agree on these go in different statements: PostgreSQL upserts a row only once in each. */
  uniqueBy?: string[]
}

interface Batch {
  names: string[]
  rows: Row[]
}

function givenNames(row: unknown): string[] {
  if (typeof row !== 'object' || row === null || Array.isArray(row)) {
    throw new EspalierError(
      'E_INVALID_QUERY',
      `A row is an object of columns and values, not ${kindOf(row)}.`,
    )
  }
  return Object.keys(row).filter((name) => (row as Row)[name] !== undefined)
}

function sizeOf(value: unknown): number {
  if (typeof value === 'string' || value instanceof Uint8Array) return value.length
  if (typeof value !== 'object' || value === null) return 20
  return Object.entries(value).reduce((size, [key, item]) => size + key.length + sizeOf(item), 20)
}

/** Runs of rows that give the same columns, so that a column left out keeps its default. */
function batchesOf(rows: Row[], uniqueBy: string[] | undefined): Batch[] {
  const batches: Batch[] = []
  const keys = new Set<string>()
  let size = 0
  for (const row of rows) {
    const names = givenNames(row)
    const key =
      uniqueBy &&
      JSON.stringify(uniqueBy.map((name) => (row[name] instanceof Date ? row[name] : String(row[name]))))
    const rowSize = rows.length > 1 ? names.reduce((sum, name) => sum + sizeOf(row[name]), 0) : 0
    const last = batches.at(-1)
    const isAlike =
      last &&
      names.length > 0 &&
      last.names.length === names.length &&
      last.names.every((name) => row[name] !== undefined)
    const hasRoom =
      last && (last.rows.length + 1) * names.length <= MAX_BINDINGS && size + rowSize <= MAX_CHARACTERS

    if (!isAlike || !hasRoom || (key && keys.has(key))) {
      batches.push({ names, rows: [] })
      keys.clear()
      size = 0
    }
    batches.at(-1)!.rows.push(row)
    if (key) keys.add(key)
    size += rowSize
  }
  return batches
}

function insertSql(
  compiler: Compiler,
  source: Source,
  { names, rows }: Batch,
  { ending }: InsertOptions,
): string {
  compiler.columnsOf(source)
  const columns = names.map((name) => writtenColumn(compiler, source, name))
  const quoted = names.map((name, index) => compiler.quote(columns[index]?.name ?? name))
  const tuple = (row: Row) =>
    `(${names.map((name, index) => valueSql(compiler, source, name, columns[index], row[name])).join(', ')})`
  const values = names.length
    ? `(${quoted.join(', ')}) values ${rows.map(tuple).join(', ')}`
    : compiler.grammar.defaultValues
  return `insert into ${compiler.path(source.table!)} ${values} ${ending?.(compiler, quoted, rows.length) ?? ''}`.trimEnd()
}

/** Inserts all of the rows or none, in as many statements as they need. */
export async function insertRows(
  connection: Connection,
  source: Source,
  rows: Row[],
  options: InsertOptions = {},
): Promise<Result[]> {
  const batches = batchesOf(rows, options.uniqueBy)
  const insertAll = async () => {
    const results: Result[] = []
    for (const batch of batches) {
      const [sql, compiler] = await compile(connection, (each) => insertSql(each, source, batch, options))
      const typeOf: Request['typeOf'] = (name) => compiler.columnsOf(source)?.get(name)
      const reusable = batch.rows.length === 1
      results.push(
        await connection.run({ sql, bindings: compiler.bindings, access: 'write', typeOf, reusable }),
      )
    }
    return results
  }
  return batches.length > 1 ? connection.transaction(insertAll) : insertAll()
}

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
  /** What follows the values, given the quoted columns, the number of rows, and which of the statements it is. */
  ending?: (compiler: Compiler, columns: string[], rowCount: number, statement: number) => string
  /** Rows that agree on these go in different statements: PostgreSQL upserts a row only once in each. */
  uniqueBy?: string[]
}

interface Batch {
  index: number
  names: string[]
  rows: Row[]
}

export function checkRow(row: unknown): Row {
  if (typeof row === 'object' && row !== null && !Array.isArray(row)) return row as Row
  throw new EspalierError('E_INVALID_QUERY', `A row is an object of columns and values, not ${kindOf(row)}.`)
}

function sizeOf(value: unknown): number {
  if (typeof value === 'string' || value instanceof Uint8Array) return value.length
  if (typeof value !== 'object' || value === null) return 20
  return Object.entries(value).reduce((size, [key, item]) => size + key.length + sizeOf(item), 20)
}

/** The size of a row that gives exactly these columns. Undefined for any other row. */
function sizeIfAlike(row: Row, names: string[]): number | undefined {
  let count = 0
  let size = 0
  for (const name in row) {
    const value = row[name]
    if (value === undefined) continue
    if (name !== names[count++] && !names.includes(name)) return undefined
    size += sizeOf(value)
  }
  return count > 0 && count === names.length ? size : undefined
}

/** Runs of rows that give the same columns, so that a column left out keeps its default. */
function batchesOf(rows: Row[], uniqueBy: string[] | undefined): Batch[] {
  const batches: Batch[] = []
  const keys = new Set<string>()
  let last: Batch | undefined
  let size = 0
  for (const row of rows) {
    const key =
      uniqueBy &&
      JSON.stringify(uniqueBy.map((name) => (row[name] instanceof Date ? row[name] : String(row[name]))))
    size += (last && sizeIfAlike(row, last.names)) ?? Infinity
    const isFull = !last || size > MAX_CHARACTERS || (last.rows.length + 1) * last.names.length > MAX_BINDINGS

    if (!last || isFull || (key && keys.has(key))) {
      last = {
        index: batches.length,
        names: Object.keys(row).filter((name) => row[name] !== undefined),
        rows: [],
      }
      batches.push(last)
      keys.clear()
      size = rows.length > 1 ? (sizeIfAlike(row, last.names) ?? 0) : 0
    }
    last.rows.push(row)
    if (key) keys.add(key)
  }
  return batches
}

function insertSql(
  compiler: Compiler,
  source: Source,
  { index: statement, names, rows }: Batch,
  { ending }: InsertOptions,
): string {
  compiler.columnsOf(source)
  const columns = names.map((name) => writtenColumn(compiler, source, name))
  const quoted = names.map((name, index) => compiler.quote(columns[index]?.name ?? name))
  const placeholders = `(${names.map(() => '?').join(', ')})`
  const parts: string[] = []
  const tuple = (row: Row) => {
    let isBound = true
    for (let index = 0; index < names.length; index++) {
      parts[index] = valueSql(compiler, source, names[index]!, columns[index], row[names[index]!])
      isBound &&= parts[index] === '?'
    }
    return isBound ? placeholders : `(${parts.join(', ')})`
  }
  const values = names.length
    ? `(${quoted.join(', ')}) values ${rows.map(tuple).join(', ')}`
    : compiler.grammar.defaultValues
  return `insert into ${compiler.path(source.table!)} ${values} ${ending?.(compiler, quoted, rows.length, statement) ?? ''}`.trimEnd()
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

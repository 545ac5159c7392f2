import { type ErrorCode, EspalierError } from '../../support/espalier-error.js'
import type { Connection } from '../connection/connection.js'
import type { ColumnType } from '../dialects/column-type.js'
import type { Row, Statement } from '../dialects/pool.js'
import { Compiler, type Scope } from './compiler.js'
import { type QueryState, scopeOf } from './query-state.js'
import { resultColumns } from './result-columns.js'
import { selectSql } from './select-sql.js'

type Compiled<T> = [written: T, compiler: Compiler]

/** A fragment needs something that is still loading. The statement is written again once it is `ready`. */
export class NotReadyError extends EspalierError {
  constructor(
    code: ErrorCode,
    message: string,
    readonly ready: Promise<unknown>,
  ) {
    super(code, message)
  }
}

function write<T>(connection: Connection, writer: (compiler: Compiler) => T): Compiled<T> {
  const compiler = new Compiler(connection)
  return [writer(compiler), compiler]
}

/**
 * Runs a writer with the types of the tables that it uses. Those it lacks are read and it runs again;
 * so are those that surprised it, since another process may have migrated them.
 */
export function compile<T>(
  connection: Connection,
  writer: (compiler: Compiler) => T,
): Compiled<T> | Promise<Compiled<T>> {
  const { catalog } = connection
  const compiler = new Compiler(connection)
  let stale: string[]
  try {
    const written = writer(compiler)
    stale = compiler.doubted ? [...compiler.doubted].filter((table) => !catalog.isFresh(table)) : []
    if (stale.length === 0) return [written, compiler]
  } catch (error) {
    if (error instanceof NotReadyError) return error.ready.then(() => compile(connection, writer))
    if (!compiler.doubted) throw error
    stale = [...compiler.doubted]
  }
  return Promise.all(stale.map((table) => catalog.load(table)))
    .then(() => write(connection, writer))
    .catch((error: unknown) => {
      if (!(error instanceof NotReadyError)) throw error
      return error.ready.then(() => compile(connection, writer))
    })
}

/** The type of each column of a query's result, where its tables tell. */
export function resultTypes(compiler: Compiler, state: QueryState): (name: string) => ColumnType | undefined {
  if (state.unions.length) {
    const columns = resultColumns(compiler, state)
    return (name) => columns.findLast((column) => column.name === name)?.type
  }
  let known: Scope | undefined
  return (name) => {
    const scope = (known ??= scopeOf(state))
    const selection = state.selections.findLast(({ alias }) => alias === name)
    if (selection) return compiler.within(scope, () => selection.type?.(compiler))
    let type: ColumnType | undefined
    for (const source of scope.sources) type = compiler.columnsOf(source)?.get(name) ?? type
    return type
  }
}

/** Takes the rows of a large result as they arrive. */
interface Sink {
  clear(): void
  add(rows: Row[]): void
}

export function decoded(
  rows: Row[],
  { selections }: QueryState,
  typeOf: (name: string) => ColumnType | undefined,
): Row[] {
  for (const { alias, decode } of selections) {
    const type = decode && typeOf(alias!)
    if (decode) for (const row of rows) row[alias!] = decode(row[alias!], type)
  }
  return rows
}

/**
 * @param shape The query whose selections say how to read the result.
 * @param sink Takes most of a large result. The rows that are returned come after those.
 */
export async function fetchRows(
  connection: Connection,
  state: QueryState,
  shape = state,
  sink?: Sink,
): Promise<Row[]> {
  const compiling = compile(connection, (compiler) => selectSql(compiler, state))
  const [sql, compiler] = compiling instanceof Promise ? await compiling : compiling
  const typeOf = resultTypes(compiler, shape)
  const access = state.lock || state.usesPrimary ? 'primary' : 'read'
  const drain =
    sink &&
    (() => {
      sink.clear()
      return (rows: Row[]) => sink.add(decoded(rows, shape, typeOf))
    })
  const { rows } = await connection.run({
    sql,
    bindings: compiler.bindings,
    access,
    typeOf,
    reusable: true,
    drain,
  })
  return decoded(rows, shape, typeOf)
}

/** The statement as far as it can be written with no database at hand. */
export function preview(connection: Connection, state: QueryState): Statement {
  const [sql, { bindings }] = write(connection, (compiler) => selectSql(compiler, state))
  return { sql, bindings }
}

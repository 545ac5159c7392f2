import { EspalierError } from '../../support/espalier-error.js'
import type { Row } from '../dialects/pool.js'
import { assignmentsSql } from './assignments.js'
import type { Compiler, Source } from './compiler.js'
import { computed } from './aggregates.js'
import { combinesRows, type QueryState } from './query-state.js'
import { conditionsSql, derived, scopeOf, sourceSql, subquerySql } from './select-sql.js'
import { columnSelection } from './selections.js'

function unwritable(problem: string): EspalierError {
  return new EspalierError('E_INVALID_QUERY', `${problem} Select the keys first, and write with whereIn().`)
}

export function writtenSource({ source }: QueryState): Source {
  if (source?.table) return source
  throw unwritable('Only a table can be written to.')
}

/** The engines share no syntax for a write with a join or a limit, so its rows are picked by key. */
function targetSql(compiler: Compiler, state: QueryState): string {
  if (combinesRows(state)) throw unwritable('A query with a group, distinct or union cannot write.')
  if (!state.joins.length && state.limit === undefined && !state.offset)
    return conditionsSql(compiler, 'where', state.wheres)

  const source = writtenSource(state)
  const columns = compiler.columnsOf(source)
  const key = [...(columns?.values() ?? [])].filter(({ primary }) => primary).map(({ name }) => name)
  if (columns && key.length === 0)
    throw unwritable(`A write with a join or a limit needs a primary key, and ${source.table} has none.`)

  const selections = [...key.map((name) => columnSelection(`${source.alias}.${name}`)), ...computed(state)]
  const picked = derived({ ...state, selections, lock: state.lock ?? { mode: 'update' } }, 'picked')
  const keys = subquerySql({ ...picked, selections: key.map((name) => columnSelection(`picked.${name}`)) })
  return ` where (${key.map((name) => compiler.quote(name)).join(', ')}) in ${keys(compiler)}`
}

export function updateSql(compiler: Compiler, state: QueryState, changes: Row): string {
  const source = writtenSource(state)
  const assignments = compiler.within({ sources: [source], selections: [] }, () =>
    assignmentsSql(compiler, source, changes),
  )
  return compiler.within(
    scopeOf(state),
    () => `update ${sourceSql(compiler, source)} set ${assignments.join(', ')}${targetSql(compiler, state)}`,
  )
}

export function deleteSql(compiler: Compiler, state: QueryState): string {
  const source = writtenSource(state)
  // MariaDB takes no alias in a DELETE, so a limit that leaves out nothing moves the alias into a subquery.
  const rows =
    source.alias === source.table ? state : { ...state, limit: state.limit ?? Number.MAX_SAFE_INTEGER }
  return compiler.within(
    scopeOf(state),
    () => `delete from ${compiler.path(source.table!)}${targetSql(compiler, rows)}`,
  )
}

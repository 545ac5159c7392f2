import type { ColumnType } from '../dialects/column-type.js'
import type { Compiler, ResultColumn, Selection, Source } from './compiler.js'
import { type QueryState, scopeOf } from './query-state.js'
import { columnSelection } from './selections.js'

export function isStar({ column }: Selection): boolean {
  return column?.endsWith('*') ?? false
}

/** With nothing selected, a grouped query gives what it is grouped by. */
export function selectionsOrDefault({ selections, groups }: QueryState): Selection[] {
  if (selections.length) return selections
  return groups.filter((column) => typeof column === 'string').map((column) => columnSelection(column))
}

/** The columns that `source.*` stands for. One with no name stands for all that cannot be known. */
export function columnsOfSource(compiler: Compiler, source: Source): ResultColumn[] {
  const ofTable = () =>
    [...(compiler.columnsOf(source)?.values() ?? [])].map((type) => ({ name: type.name, type }))
  const columns = source.columns?.(compiler) ?? ofTable()
  if (columns.length === 0 || columns.some(({ name }) => name === undefined))
    return [{ selection: columnSelection(source.alias ? `${source.alias}.*` : '*'), source }]

  return columns.map(({ name, type }) => {
    const sql = () => `${compiler.path(source.alias)}.${compiler.quote(name!)}`
    return { name, type, source, origin: name, selection: { sql, alias: name, isNamed: true } }
  })
}

function columnsOfSelection(compiler: Compiler, selection: Selection): ResultColumn[] {
  const { column, alias } = selection
  if (isStar(selection)) {
    const sources = compiler.scope.sources.filter(
      (source) => column === '*' || column === `${source.formerAlias ?? source.alias}.*`,
    )
    return sources.length ? sources.flatMap((source) => columnsOfSource(compiler, source)) : [{ selection }]
  }
  const plain = column && !column.includes('->') ? compiler.resolve(column) : undefined
  return [
    { name: alias, selection, type: selection.type?.(compiler), source: plain?.source, origin: plain?.name },
  ]
}

/** A type that holds the values of both members of a union. */
function commonType(first: ResultColumn['type'], second: ColumnType | undefined): ResultColumn['type'] {
  if (!first) return undefined
  const { kind, scale, primary, asText } = first
  const kinds = [kind, second?.kind]
  if (kinds.includes('decimal')) {
    const scales = [first, second].map((type) =>
      type?.kind === 'integer' ? 0 : type?.kind === 'decimal' ? type.scale : undefined,
    )
    const widest = scales.includes(undefined) ? undefined : Math.max(...(scales as number[]))
    return { kind: 'decimal', scale: widest, asText: asText ?? second?.asText, primary }
  }
  if (second && second.kind !== kind) return undefined
  return { kind, scale: scale === second?.scale ? scale : undefined, asNumber: first.asNumber, primary }
}

/** The columns of a query's result, in their order, as far as the tables tell. Names may repeat. */
export function resultColumns(compiler: Compiler, state: QueryState): ResultColumn[] {
  const chosen = selectionsOrDefault(state)
  const selections = chosen.length ? chosen : [columnSelection('*')]
  let columns = compiler.within(scopeOf(state, compiler.scope), () =>
    selections.flatMap((selection) => columnsOfSelection(compiler, selection)),
  )
  for (const union of state.unions) {
    const others = resultColumns(compiler, union.state)
    columns = columns.map((column, index) => ({
      ...column,
      type: commonType(column.type, others[index]?.type),
    }))
  }
  return columns
}

/** Of columns with one name, a row keeps the last. This gives the others names of their own. */
export function withUniqueNames(columns: ResultColumn[]): ResultColumn[] {
  return columns.map((column, index) => {
    const isShadowed =
      column.name !== undefined && columns.findLastIndex(({ name }) => name === column.name) > index
    if (!isShadowed) return column
    const name = `shadowed_${index}_`
    return { ...column, name, isShadowed, selection: { ...column.selection, alias: name, isNamed: false } }
  })
}

/** For a statement that spells out a `*`: another process may have added or dropped a column since it was read. */
export function doubtSources(compiler: Compiler, columns: ResultColumn[]): void {
  for (const { source } of columns) compiler.doubt(source?.table)
}

/** The one of a query's result columns that a name means, if it means any. */
export function findColumn(
  compiler: Compiler,
  state: QueryState,
  columns: ResultColumn[],
  name: string,
): ResultColumn | undefined {
  const renamed = columns.findLast((column) => column.name === name && !column.selection.isNamed)
  if (renamed) return renamed
  const resolved = compiler.within(scopeOf(state, compiler.scope), () => compiler.resolve(name))
  const selected =
    resolved.source &&
    columns.findLast(({ source, origin }) => source === resolved.source && origin === resolved.name)
  if (selected) return selected
  const bare = state.unions.length || !resolved.source ? name.slice(name.lastIndexOf('.') + 1) : name
  return columns.findLast((column) => column.name === bare)
}

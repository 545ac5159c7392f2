import { didYouMean } from '../../support/did-you-mean.js'
import { EspalierError } from '../../support/espalier-error.js'
import type { ColumnType, TableColumn } from '../dialects/column-type.js'
import { Expression } from '../dialects/expression.js'
import type { Row } from '../dialects/pool.js'
import { fit, isScalar } from '../dialects/scalar.js'
import { invalidQuery } from './arguments.js'
import { invalidValue } from './column-value.js'
import type { Compiler, Source } from './compiler.js'
import { jsonChangesSql, overlap } from './json-changes.js'
import { storedValue } from './stored-value.js'

/** A change by an amount, which the database works out so that parallel ones add up. */
export class Step {
  constructor(
    readonly sign: '+' | '-',
    readonly amount: unknown,
    /** Otherwise a null stays null. */
    readonly takesNullAsZero: boolean = false,
  ) {}
}

/** Whether a write's key reaches a column: with its table or without, in any case, whole or inside its JSON. */
export function namesColumn(key: string, column: string): boolean {
  return key.split('->')[0]!.split('.').at(-1)!.toLowerCase() === column.toLowerCase()
}

/** Leaves out what is undefined, which means "not given". */
export function givenEntries(values: object): [string, unknown][] {
  return Object.entries(values).filter(([, value]) => value !== undefined)
}

/** The column that a write names. Undefined when the table is unknown, which the engine will report. */
export function writtenColumn(compiler: Compiler, source: Source, given: string): TableColumn | undefined {
  const name = given.startsWith(`${source.alias}.`) ? given.slice(source.alias.length + 1) : given
  const columns = compiler.columnsOf(source)
  const column =
    columns?.get(name) ??
    [...(columns?.values() ?? [])].find((each) => each.name.toLowerCase() === name.toLowerCase())
  if (column || !columns) return column
  compiler.doubt(source.table)
  throw new EspalierError(
    'E_UNKNOWN_COLUMN',
    `The table ${source.table} has no column '${name}'.${didYouMean(name, columns.keys())} Add it in a migration, or leave it out.`,
  )
}

export function valueSql(
  compiler: Compiler,
  source: Source,
  name: string,
  type: ColumnType | undefined,
  value: unknown,
): string {
  if (value instanceof Expression) return compiler.raw(value)
  if (!(value instanceof Step)) return compiler.bind(storedValue(compiler, source, name, type, value))

  const kind = type?.kind === 'integer' ? 'integer' : 'decimal'
  const amount = isScalar(value.amount) ? fit(value.amount, { kind }) : undefined
  if (amount === undefined) throw invalidValue(name, value.amount, { kind })
  const signed = `${value.sign}${String(amount)}`.replace(/^--|^\+/, '')
  const column = `${compiler.path(source.alias)}.${compiler.quote(name)}`
  const start = value.takesNullAsZero ? `coalesce(${column}, 0)` : column
  return compiler.grammar.add(start, signed, compiler.bind, type)
}

export function assignmentsSql(compiler: Compiler, source: Source, changes: Row): string[] {
  const entries = givenEntries(changes)
  const columnOf = (name: string) => name.split('->')[0]!
  return [...new Set(entries.map(([name]) => columnOf(name)))].map((given) => {
    const column = writtenColumn(compiler, source, given)
    const name = column?.name ?? given
    const inside = entries.filter(([path]) => path !== given && columnOf(path) === given)
    if (inside.length && changes[given] !== undefined) throw overlap(inside[0]![0])
    const stepped = inside.find(([, value]) => value instanceof Step)
    if (stepped)
      throw invalidQuery(
        `'${stepped[0]}' is inside JSON, and cannot be counted up or down. Give it a column of its own.`,
      )
    const quoted = compiler.quote(name)
    const value = inside.length
      ? jsonChangesSql(compiler, `${compiler.path(source.alias)}.${quoted}`, inside)
      : valueSql(compiler, source, name, column, changes[given])
    return `${quoted} = ${value}`
  })
}

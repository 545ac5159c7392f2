import type { Search } from '../dialects/schema/inspector.js'
import type { SchemaDialect } from '../dialects/schema/schema-dialect.js'
import type { Change, ChangeOf } from '../dialects/schema/structure.js'
import { holdsEveryValue } from '../dialects/schema/widening.js'

export const KEEP_OR_FIX = 'Correct those rows first, or choose a type that holds them.'

/** One way in which a column's values can stand in the way of a change. */
export interface ValueCheck extends Search {
  problem(value: string): string
  /** Left to itself, the engine would not refuse. */
  isQuiet?: boolean
  /** The type that the search converts values to, which may itself be refused. */
  convertsTo?: string
}

/** @param from A quoted table. */
export function firstRow(from: string, condition: string, value = '1'): string {
  return `SELECT ${value} AS value FROM ${from} WHERE ${condition} LIMIT 1`
}

function* forNewColumn(
  { table, column }: ChangeOf<'addColumn'>,
  dialect: SchemaDialect,
): Iterable<ValueCheck> {
  if (column.nullable || column.default || column.autoIncrement || column.identity || column.generated) return
  yield {
    query: firstRow(dialect.quoteTable(table), 'TRUE'),
    problem: () =>
      'the table has rows, and they would have no value for it. Give it a default(), or make it nullable().',
    isQuiet: dialect.traits.inventsValues,
  }
}

function* forChangedColumn(change: ChangeOf<'changeColumn'>, dialect: SchemaDialect): Iterable<ValueCheck> {
  const { table, from, to } = change
  const text = dialect.asText(dialect.quote(from.name))
  const first = (test: string) => firstRow(dialect.quoteTable(table), `${text} ${test}`, text)
  // MySQL gives null for the text of bytes that are no text.
  const any = (test: string) => firstRow(dialect.quoteTable(table), `${dialect.quote(from.name)} ${test}`)

  if (from.nullable && !to.nullable) {
    yield {
      query: any('IS NULL'),
      problem: () => 'some rows hold null. Give them a value first, or leave the column nullable.',
    }
  }
  if (to.generated && !from.generated) {
    yield {
      query: any('IS NOT NULL'),
      problem: () => 'the expression would replace its values. Add a new column, and drop this one.',
      isQuiet: true,
    }
  }
  if (to.unsigned && !from.unsigned) {
    yield {
      query: first(`LIKE '-%'`),
      problem: (value) => `the value ${value} is below zero. ${KEEP_OR_FIX}`,
    }
  }
  const values = to.type.startsWith('set(') ? undefined : to.values
  if (values && !from.values?.every((value) => values.includes(value))) {
    yield {
      query: first(`NOT IN (${values.map((value) => dialect.text(value)).join(', ')})`),
      problem: (value) => `the value '${value}' is in use, and not in the new list. Update those rows first.`,
    }
  }
  if (holdsEveryValue(from, to)) return
  yield {
    ...dialect.lossSearch(change),
    problem: (value) =>
      `the value '${value}' would not stay as it is in ${to.type || 'a column with no type'}. ${KEEP_OR_FIX}`,
    isQuiet: true,
    convertsTo: to.type,
  }
}

export function valueChecks(change: Change, dialect: SchemaDialect): ValueCheck[] {
  if (change.kind === 'addColumn') return [...forNewColumn(change, dialect)]
  return change.kind === 'changeColumn' ? [...forChangedColumn(change, dialect)] : []
}

/** A change's statements for a script, which fail where the engine would lose a value without a word. */
export function guarded(change: Change, statements: string[], dialect: SchemaDialect): string[] {
  if (change.kind !== 'addColumn' && change.kind !== 'changeColumn') return statements

  const { name } = change.kind === 'addColumn' ? change.column : change.to
  const message = `${change.table}.${name} cannot keep or fill its rows`
  return dialect.guarded(change.table, statements, (table) =>
    valueChecks({ ...change, table }, dialect)
      .filter(({ isQuiet }) => isQuiet)
      .flatMap(({ setUp = [], query, tearDown = [] }) => [
        ...setUp,
        ...dialect.failIfFound(query, message),
        ...tearDown,
      ]),
  )
}

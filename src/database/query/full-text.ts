import { EspalierError } from '../../support/espalier-error.js'
import { fit } from '../dialects/scalar.js'
import { checkName, invalidQuery } from './arguments.js'
import type { Fragment } from './compiler.js'
import { checkValue, type ColumnName } from './conditions.js'

export interface FullTextOptions {
  /** With `phrase`, the words must stand together and in order. */
  mode?: 'natural' | 'phrase'
  /** PostgreSQL: the language of the index. Default `english`. */
  language?: string
}

export function fullText(
  names: ColumnName[],
  given: unknown,
  { mode = 'natural', language = 'english' }: FullTextOptions = {},
): Fragment {
  if (names.length === 0) throw invalidQuery('whereFullText() needs the columns of a full-text index.')
  for (const name of names) checkName(name)
  if (mode !== 'natural' && mode !== 'phrase')
    throw invalidQuery(`The mode of whereFullText() is 'natural' or 'phrase'.`)
  if (!/^\w+$/.test(language))
    throw invalidQuery(`The language of whereFullText() is one word, such as 'english'.`)
  // Text that no column can hold matches nothing, as no text does.
  const text = (fit(checkValue(names[0]!, given), { kind: 'text' }) as string | undefined) ?? ''

  return (compiler) => {
    const resolved = names.map((name) => compiler.resolve(name))
    const columns = resolved.map(({ name, type }, index) => ({
      name,
      declared: type?.declared,
      sql: compiler.operand(names[index]!),
    }))
    const { source } = resolved[0]!
    const table = source?.table
      ? { name: compiler.path(source.table), alias: compiler.path(source.alias) }
      : undefined
    const sql = compiler.grammar.fullText(
      { columns, table, text, isPhrase: mode === 'phrase', language },
      compiler.bind,
    )
    if (sql) return sql
    throw new EspalierError(
      'E_FULL_TEXT_UNSUPPORTED',
      `On SQLite, whereFullText() needs the columns of an FTS5 table, and '${columns[0]!.name}' is not one. Make such a table, or use whereLike().`,
    )
  }
}

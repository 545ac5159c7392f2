import type { Session } from '../../../schema/inspector.js'
import type { Batches, Cursor } from '../../../schema/online.js'
import { present } from '../../../schema/schema-dialect.js'
import { estimatedRows } from './facts.js'
import type { TableCopy } from './table-copy.js'

/** A batch that waited for a row could deadlock with a request, and the engine would sacrifice the request. */
const SHARED_AT_ONCE = '/*!80000 FOR SHARE NOWAIT */ /*M! LOCK IN SHARE MODE NOWAIT */'

/** Keys stay in the session's variables, where they keep their precision and their collation. */
type Bound = 'from' | 'to' | 'end'

class CopySql {
  readonly #copy: TableCopy
  readonly #source: string

  constructor(copy: TableCopy) {
    this.#copy = copy
    this.#source = `${copy.dialect.quoteTable(copy.table.name)} AS source FORCE INDEX (PRIMARY)`
  }

  findEnd(): string[] {
    const descending = this.#copy.key.map((name) => `${this.#copy.of('source', [name])} DESC`).join(', ')
    return [
      `SET ${this.#variables('end')[0]} = NULL`,
      `SELECT ${this.#key} INTO ${this.#variables('end').join(', ')} FROM ${this.#source} ORDER BY ${descending} LIMIT 1`,
    ]
  }

  findBatch(rows: number, isFirst: boolean): string[] {
    return [
      this.assign('to', 'end'),
      `SELECT ${this.#key} INTO ${this.#variables('to').join(', ')} FROM ${this.#source} ` +
        `WHERE ${this.#range(isFirst, 'end')} ORDER BY ${this.#key} LIMIT 1 OFFSET ${rows - 1}`,
    ]
  }

  /** The batch's rows, and those that they refer to: a cascade from one of those sets no trigger off. */
  locks(isFirst: boolean): string[] {
    const { table, dialect } = this.#copy
    const joins = table.foreignKeys.map(({ columns, foreignTable, foreignColumns }) => {
      const pairs = columns.map(
        (name, at) => `parent.${dialect.quote(foreignColumns[at]!)} = source.${dialect.quote(name)}`,
      )
      return ` STRAIGHT_JOIN ${dialect.quoteTable(this.#copy.beside(foreignTable))} AS parent ON ${pairs.join(' AND ')}`
    })
    return ['', ...joins].map(
      (join) =>
        `SELECT COUNT(*) FROM ${this.#source}${join} WHERE ${this.#range(isFirst, 'to')} ${SHARED_AT_ONCE}`,
    )
  }

  insert(isFirst: boolean): string {
    const copy = this.#copy
    const second = copy.dialect.quoteTable(copy.second)
    return (
      `INSERT INTO ${second} (${copy.dialect.list(copy.columns)}) SELECT ${copy.of('source', copy.columns)} ` +
      `FROM ${this.#source} LEFT JOIN ${second} AS copied ON ${copy.sameKey('copied', 'source')} ` +
      `WHERE ${this.#range(isFirst, 'to')} AND ${copy.of('copied', [copy.key[0]!])} IS NULL`
    )
  }

  assign(target: Bound, source: Bound): string {
    const values = this.#variables(source)
    return `SET ${this.#variables(target)
      .map((name, at) => `${name} = ${values[at]}`)
      .join(', ')}`
  }

  isAtEnd(): string {
    const [to, end] = [this.#variables('to'), this.#variables('end')]
    return `SELECT 1 FROM DUAL WHERE ${to.map((name, at) => `${name} <=> ${end[at]}`).join(' AND ')}`
  }

  get #key(): string {
    return this.#copy.of('source', this.#copy.key)
  }

  #variables(bound: Bound): string[] {
    return this.#copy.key.map((_, at) => `@espalier_${bound}_${at}`)
  }

  #range(isFirst: boolean, upper: Bound): string {
    return present(!isFirst && this.#compare('>', 'from'), this.#compare('<=', upper)).join(' AND ')
  }

  /** Spelled out, because a comparison of two rows does not use the index. */
  #compare(operator: '>' | '<=', bound: Bound): string {
    const variables = this.#variables(bound)
    const columns = this.#copy.key.map((name) => this.#copy.of('source', [name]))
    const cases = columns.map((column, at) => {
      const equal = columns.slice(0, at).map((earlier, position) => `${earlier} = ${variables[position]}`)
      return [
        ...equal,
        `${column} ${at === columns.length - 1 ? operator : operator[0]} ${variables[at]}`,
      ].join(' AND ')
    })
    return `(${cases.join(' OR ')})`
  }
}

async function keyCursor(copy: TableCopy, session: Session): Promise<Cursor> {
  const sql = new CopySql(copy)
  const estimate = await estimatedRows(copy.table.name, session)
  for (const statement of sql.findEnd()) await session.select(statement)
  let [copied, size] = [0, 0]
  return {
    async batch(rows) {
      size = rows
      const isFirst = copied === 0
      for (const statement of [...sql.findBatch(rows, isFirst), ...sql.locks(isFirst)])
        await session.select(statement)
      await session.execute(sql.insert(isFirst))
    },
    async advance() {
      copied += size
      if ((await session.select(sql.isAtEnd())).length > 0) return 1
      await session.select(sql.assign('from', 'to'))
      return Math.min(copied / estimate, 0.99)
    },
  }
}

/** Copies the rows that the triggers have not, in the order of the primary key. */
export function copying(copy: TableCopy): Batches {
  return { example: new CopySql(copy).insert(false), open: (session) => keyCursor(copy, session) }
}

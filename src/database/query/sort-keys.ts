import type { ColumnType } from '../dialects/column-type.js'
import type { Scalar } from '../dialects/scalar.js'
import type { Direction } from './arguments.js'
import type { Compiler, Fragment } from './compiler.js'
import type { Order } from './query-state.js'

/** The values by which a row is sorted. */
export type Position = (Scalar | null)[]

/** A term of an order whose value can be read from a row, and compared with other rows. */
export interface SortKey {
  sql: Fragment
  direction: Direction
  nativeNulls?: boolean
  type: ColumnType | undefined
  nullable: boolean
  /** Whether it is a table's column, whose type the engine gives to a value that is compared with it. */
  isStored: boolean
  /** What sorts the rows exactly as `sql` compares. */
  orders: Order[]
}

const opposite = (direction: Direction | undefined): Direction => (direction === 'asc' ? 'desc' : 'asc')

export function reversedOrders(orders: Order[]): Order[] {
  return orders.map((order) => ({ ...order, direction: opposite(order.direction) }))
}

export function reversedKeys(keys: SortKey[]): SortKey[] {
  return keys.map((key) => ({
    ...key,
    direction: opposite(key.direction),
    orders: reversedOrders(key.orders),
  }))
}

/** The keys that an order goes by. Undefined for raw SQL, a subquery or a whole JSON document. */
export function sortKeysOf(compiler: Compiler, order: Order): SortKey[] | undefined {
  const { column, direction, nativeNulls } = order
  if (typeof column !== 'string' || !direction) return undefined
  const { type, path, source } = compiler.resolveSelected(column)
  const value: Fragment = (each) => each.resolveSelected(column).sql()

  const keyOn = (sql: Fragment, as: ColumnType | undefined, own: Order, isStored = false): SortKey => {
    const sorting = as && compiler.grammar.sorting?.(as)
    const terms = sorting?.terms?.map((term): Order => ({ ...own, column: (each) => term(sql(each)) }))
    return {
      sql: sorting ? (each) => sorting.compared(sql(each)) : sql,
      direction,
      nativeNulls,
      type: as,
      nullable: !isStored || type?.nullable !== false || compiler.scope.sources.length > 1,
      isStored,
      orders: terms ?? [own],
    }
  }
  if (!path)
    return type?.kind === 'json' ? undefined : [keyOn(value, type, order, source?.table !== undefined)]

  return (['number', 'text'] as const).map((reading) => {
    const sql: Fragment = (each) => each.grammar.json(value(each), path, reading)
    return keyOn(sql, { kind: reading === 'number' ? 'decimal' : 'text' }, { ...order, column: sql })
  })
}

function compareKey(compiler: Compiler, key: SortKey, operator: string, value: Scalar): string {
  const { grammar, bind } = compiler
  const kind = key.type?.kind
  const sql = key.sql(compiler)
  const isDigits = typeof value === 'string' && /^-?\d{16,}$/.test(value)
  if (isDigits && !kind && grammar.numberOrText)
    return `${sql} ${operator} ${grammar.numberOrText(key.sql(compiler), value, bind)}`
  const isExact = kind === 'decimal' || (isDigits && kind === 'integer' && !key.isStored)
  return `${sql} ${operator} ${isExact ? grammar.number(bind(value)) : bind(value)}`
}

/** The rows that are sorted after a position. */
export function beyond([key, ...laterKeys]: SortKey[], [value, ...laterValues]: Position): Fragment {
  return (compiler) => {
    const { direction, nullable, nativeNulls, sql } = key!
    const later = () => (laterKeys.length ? beyond(laterKeys, laterValues)(compiler) : '0 = 1')
    const nullsFollow = (direction === 'asc') === Boolean(nativeNulls && compiler.grammar.sortsNullsLast)
    if (value === null)
      return nullsFollow
        ? `(${sql(compiler)} is null and ${later()})`
        : `(${sql(compiler)} is not null or ${later()})`

    const sign = direction === 'asc' ? '>' : '<'
    const is = (operator: string) => compareKey(compiler, key!, operator, value!)
    // The first test alone gives an index its range.
    const past = laterKeys.length ? `(${is(`${sign}=`)} and (${is(sign)} or ${later()}))` : is(sign)
    return nullable && nullsFollow ? `(${past} or ${sql(compiler)} is null)` : past
  }
}

/** The rows that tie with a position. */
export function level(keys: SortKey[], position: Position): Fragment {
  return (compiler) =>
    keys
      .map((key, index) => {
        const value = position[index]!
        return value === null ? `${key.sql(compiler)} is null` : compareKey(compiler, key, '=', value)
      })
      .join(' and ')
}

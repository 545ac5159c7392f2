import { isPlainObject } from '../../../support/types.js'
import type { Connection } from '../../connection/connection.js'
import type { Row } from '../../dialects/pool.js'
import { fit, isScalar } from '../../dialects/scalar.js'
import { checkValue } from '../../query/conditions.js'
import { type QueryBuilder, queryOn } from '../../query/query-builder.js'
import { BaseModel } from '../model/base-model.js'
import { keyOf } from '../model/identity.js'
import { inBatches, type Key } from '../query/keys.js'
import { savedKey } from './belongs-to.js'
import type { Link } from './relation.js'

/** Keys or models; or keys with the pivot values of each. */
export type Attachable =
  | Key
  | BaseModel
  | Iterable<Key | BaseModel>
  | Record<string, object>
  | ReadonlyMap<Key, object>

export type PivotEntries = Map<unknown, [key: unknown, values: Row]>

export interface SyncResult {
  attached: unknown[]
  detached: unknown[]
  updated: unknown[]
}

export interface PivotLink extends Link {
  /** That of the relation's method. */
  name: string | undefined
  table: string
  parentColumn: string
  relatedColumn: string
  /** The related model's attribute that `relatedColumn` holds. */
  ownKey: string
  /** Values that every row of this relation has, such as a polymorphic type. */
  marks: Row
  columns: string[]
  timestamps?: [created: string, updated: string]
  accessor: string
}

/** The rows of a pivot table that belong to one parent. */
export class PivotTable {
  readonly #connection: Connection
  readonly #link: PivotLink
  readonly #parentValue: unknown

  constructor(connection: Connection, link: PivotLink, parentValue: unknown) {
    this.#connection = connection
    this.#link = link
    this.#parentValue = parentValue
  }

  /** Each key once, with its pivot values. */
  entries(given: Attachable, shared: object = {}): PivotEntries {
    const isList =
      typeof given === 'object' && given !== null && Symbol.iterator in given && !Buffer.isBuffer(given)
    const pairs: [unknown, unknown?][] =
      given instanceof Map
        ? [...given]
        : isPlainObject(given)
          ? Object.entries(given)
          : (isList ? [...given] : [given]).map((each) => [each])
    return new Map(
      pairs.map(([each, values = {}]) => {
        const key =
          each instanceof BaseModel
            ? savedKey(each, this.#link.ownKey)
            : checkValue(this.#link.relatedColumn, each)
        if (!isPlainObject(values)) checkValue(this.#link.relatedColumn, given)
        return [keyOf(key), [key, { ...shared, ...(values as Row) }]]
      }),
    )
  }

  async attach(entries: Iterable<[unknown, Row]>): Promise<void> {
    const { parentColumn, relatedColumn, marks, timestamps = [], table } = this.#link
    const stamps = Object.fromEntries(timestamps.map((name) => [name, new Date()]))
    const row = ([key, values]: [unknown, Row]) => ({
      ...stamps,
      ...values,
      ...marks,
      [parentColumn]: this.#parentValue,
      [relatedColumn]: key,
    })
    await queryOn(this.#connection, table).insert(Array.from(entries, row))
  }

  /** With no keys, all of them. */
  async detach(keys?: unknown[]): Promise<number> {
    if (!keys) return this.#rows().delete()
    const counts = await inBatches(keys, async (batch) => [
      await this.#rows().whereIn(this.#link.relatedColumn, batch).delete(),
    ])
    return counts.reduce((sum, count) => sum + count, 0)
  }

  update(key: unknown, values: Row): Promise<number> {
    const { relatedColumn, timestamps } = this.#link
    return this.#rows()
      .where(relatedColumn, key)
      .update({ ...(timestamps && { [timestamps[1]]: new Date() }), ...values })
  }

  /** Gives what two keys are matched by, as their column matches them: '02' and 2, or a UUID in either case. */
  async keyReader(): Promise<(key: unknown) => unknown> {
    const type = (await this.#connection.catalog.columns(this.#link.table)).get(this.#link.relatedColumn)
    return (key) => {
      const fitted = (isScalar(key) ? fit(key, type) : undefined) ?? key
      return keyOf(
        type?.caseSensitive === false && typeof fitted === 'string' ? fitted.toLowerCase() : fitted,
      )
    }
  }

  /** The related key of each row. */
  async keys(locking: boolean): Promise<unknown[]> {
    const rows = locking ? this.#rows().lockForUpdate() : this.#rows()
    return [...(await rows.pluck(this.#link.relatedColumn))]
  }

  #rows(): QueryBuilder {
    const { table, parentColumn, conditions = [] } = this.#link
    const query = queryOn(this.#connection, table).where(parentColumn, this.#parentValue)
    return query.change({ wheres: [...query.state.wheres, ...conditions] })
  }
}

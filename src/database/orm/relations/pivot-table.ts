import { isPlainObject } from '../../../support/types.js'
import type { Connection } from '../../connection/connection.js'
import type { Row } from '../../dialects/pool.js'
import { checkValue } from '../../query/conditions.js'
import { type QueryBuilder, queryOn } from '../../query/query-builder.js'
import type { QueryState } from '../../query/query-state.js'
import { BaseModel } from '../model/base-model.js'
import { keyOf } from '../model/identity.js'
import { type KeyMatcher, keyMatcher } from '../query/key-matching.js'
import { inBatches, type Key } from '../query/keys.js'
import { assertLinkStays, assertTenantHas, type PivotSide } from '../tenants/pivot-guard.js'
import { savedKey } from './belongs-to.js'
import { PivotRows } from './pivot-rows.js'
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
  readonly #sides: [parent: PivotSide, related: PivotSide]

  constructor(connection: Connection, link: PivotLink, parentValue: unknown, sides: [PivotSide, PivotSide]) {
    this.#sides = sides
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

  async attach(entries: [unknown, Row][]): Promise<void> {
    for (const [, values] of entries) this.#assertLinkStays(values)
    await assertTenantHas(this.#sides[0], [this.#parentValue])
    await assertTenantHas(
      this.#sides[1],
      entries.map(([key]) => key),
    )
    const { parentColumn, relatedColumn, marks, timestamps = [], table } = this.#link
    const stamps = Object.fromEntries(timestamps.map((name) => [name, new Date()]))
    const row = ([key, values]: [unknown, Row]) => ({
      ...stamps,
      ...values,
      ...marks,
      [parentColumn]: this.#parentValue,
      [relatedColumn]: key,
    })
    await queryOn(this.#connection, table).insert(entries.map(row))
  }

  /** The rows behind what a narrowed query gives. */
  pick(query: QueryState, locking: boolean): Promise<PivotRows> {
    return PivotRows.of(this.#connection, this.#link, query, locking)
  }

  /** With no keys, all of them. Given `within`, it leaves the other rows alone. */
  detach(keys?: unknown[], within?: PivotRows): Promise<number> {
    return this.#write(keys, within, (rows) => rows.delete())
  }

  update(key: unknown, values: Row, within?: PivotRows): Promise<number> {
    this.#assertLinkStays(values)
    const { timestamps } = this.#link
    const changes = { ...(timestamps && { [timestamps[1]]: new Date() }), ...values }
    return this.#write([key], within, (rows) => rows.update(changes))
  }

  /** Matches these keys as the related column does. */
  async matcher(...lists: unknown[][]): Promise<KeyMatcher> {
    const { table, relatedColumn } = this.#link
    await this.#connection.catalog.columns(table)
    return keyMatcher(this.#connection, table, relatedColumn, ...lists)
  }

  /** The related key of each row. */
  async keys(locking: boolean): Promise<unknown[]> {
    const rows = locking ? this.#rows().lockForUpdate() : this.#rows()
    return [...(await rows.pluck(this.#link.relatedColumn))]
  }

  async #write(
    keys: unknown[] | undefined,
    within: PivotRows | undefined,
    write: (rows: QueryBuilder) => Promise<number>,
  ): Promise<number> {
    await assertTenantHas(this.#sides[0], [this.#parentValue])
    if (within) {
      const rows = keys ? await this.#withKeys(within, keys) : within
      return rows.write((condition) => write(this.#rows().addCondition(condition)))
    }
    if (!keys) return write(this.#rows())
    const counts = await inBatches(keys, async (batch) => [
      await write(this.#rows().whereIn(this.#link.relatedColumn, batch)),
    ])
    return counts.reduce((sum, count) => sum + count, 0)
  }

  #assertLinkStays(values: Row): void {
    for (const side of this.#sides) assertLinkStays(side, values)
  }

  async #withKeys(rows: PivotRows, keys: unknown[]): Promise<PivotRows> {
    const match = await this.matcher(keys, rows.keys)
    const wanted = new Set(keys.map(match))
    return rows.withKeys((key) => wanted.has(match(key)))
  }

  #rows(): QueryBuilder {
    const { table, parentColumn, conditions = [] } = this.#link
    const query = queryOn(this.#connection, table).where(parentColumn, this.#parentValue)
    return query.change({ wheres: [...query.state.wheres, ...conditions] })
  }
}

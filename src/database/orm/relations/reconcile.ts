import type { Connection } from '../../connection/connection.js'
import { UniqueConstraintError } from '../../connection/errors.js'
import type { QueryState } from '../../query/query-state.js'
import type { BaseModel } from '../model/base-model.js'
import { ownRow } from '../model/rows.js'
import type { PivotEntries, PivotTable, SyncResult } from './pivot-table.js'

/** A wish for one parent's pivot rows: those wanted that are missing are attached. */
interface Wish {
  wanted: PivotEntries
  /** Whether a key that is attached now is detached. */
  goes: (isWanted: boolean) => boolean
  /** The relation's query, when it gives only some of what is attached. The rest is left as it is. */
  narrowed: QueryState | undefined
}

/** The transaction's snapshot did not show the rows as they are. */
class StaleRead extends Error {}

async function apply(pivot: PivotTable, wish: Wish, locking: boolean, verify: boolean): Promise<SyncResult> {
  const { goes, narrowed } = wish
  const keys = await pivot.keys(locking)
  const within = narrowed && (await pivot.pick(narrowed, locking))
  const given = [...wish.wanted.values()]
  const match = await pivot.matcher(
    given.map(([key]) => key),
    keys,
  )
  const wanted: PivotEntries = new Map(given.map((entry) => [match(entry[0]), entry]))
  const current = new Map(keys.map((key) => [match(key), key]))

  const leaving = (within?.keys ?? keys).filter((key) => goes(wanted.has(match(key))))
  const detached = [...new Map(leaving.map((key) => [match(key), key])).values()]
  const added = [...wanted].filter(([id]) => !current.has(id)).map(([, entry]) => entry)
  const attached = added.map(([key]) => key)
  const removed = await pivot.detach(detached, within)
  await pivot.attach(added)

  if (verify) {
    const actual = await pivot.keys(true)
    const gone = new Set(within ? [] : detached.map(match))
    const isExpected = (id: unknown) => (current.has(id) ? !gone.has(id) : wanted.has(id))
    const addsUp = removed === leaving.length && actual.length === keys.length - removed + attached.length
    if (!addsUp || !actual.map(match).every(isExpected)) throw new StaleRead()
  }

  const updated: unknown[] = []
  for (const [id, [key, values]] of wanted) {
    if (!current.has(id) || goes(true) || Object.keys(values).length === 0) continue
    if (await pivot.update(key, values, within)) updated.push(current.get(id))
  }
  return { attached, detached, updated }
}

/**
 * Inside a transaction MySQL shows what was committed meanwhile only to a locking read. That locks the gap beside
 * the rows too, and two parents that then insert there deadlock. So it comes after the inserts, as a check, and
 * before them only when the check has failed.
 */
export async function reconcile(
  connection: Connection,
  parent: BaseModel,
  pivot: PivotTable,
  wish: Wish,
): Promise<SyncResult> {
  const mayBeStale = connection.needsOwnLocks
  const attempt = (locking: boolean) =>
    connection.transaction(async () => {
      // Two at once would each miss the other's rows, so they take turns on the parent's.
      await (await ownRow(parent.$store)).lockForUpdate().exists()
      return apply(pivot, wish, locking, mayBeStale && !locking)
    }, 5)

  try {
    return await attempt(false)
  } catch (error) {
    if (mayBeStale && (error instanceof StaleRead || error instanceof UniqueConstraintError))
      return attempt(true)
    throw error
  }
}

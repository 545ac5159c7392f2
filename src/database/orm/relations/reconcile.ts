import type { Connection } from '../../connection/connection.js'
import { UniqueConstraintError } from '../../connection/errors.js'
import type { BaseModel } from '../model/base-model.js'
import { ownRow } from '../model/rows.js'
import type { PivotEntries, PivotTable, SyncResult } from './pivot-table.js'

/** A wish for one parent's pivot rows: those wanted that are missing are attached. */
interface Wish {
  wanted: PivotEntries
  /** Whether a key that is attached now is detached. */
  goes: (isWanted: boolean) => boolean
}

/** The transaction's snapshot did not show the rows as they are. */
class StaleRead extends Error {}

async function apply(pivot: PivotTable, { wanted: given, goes }: Wish, keys: unknown[], verify: boolean) {
  const keyOf = await pivot.keyReader()
  const wanted: PivotEntries = new Map([...given.values()].map((entry) => [keyOf(entry[0]), entry]))
  const current = new Map(keys.map((key) => [keyOf(key), key]))
  const stays = (key: unknown) => !goes(wanted.has(keyOf(key)))
  const detached = [...current.values()].filter((key) => !stays(key))
  const added = [...wanted].filter(([id]) => !current.has(id)).map(([, entry]) => entry)
  const attached = added.map(([key]) => key)
  const removed = await pivot.detach(detached)
  await pivot.attach(added)

  if (verify) {
    const [kept, actual] = [keys.filter(stays), await pivot.keys(true)]
    const expected = new Set([...kept, ...attached].map(keyOf))
    const addsUp = removed === keys.length - kept.length && actual.length === kept.length + attached.length
    if (!addsUp || !actual.every((key) => expected.has(keyOf(key)))) throw new StaleRead()
  }

  const updated: unknown[] = []
  for (const [id, [key, values]] of wanted) {
    if (current.has(id) && !goes(true) && Object.keys(values).length && (await pivot.update(key, values)))
      updated.push(current.get(id))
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
      return apply(pivot, wish, await pivot.keys(locking), mayBeStale && !locking)
    }, 5)

  try {
    return await attempt(false)
  } catch (error) {
    if (mayBeStale && (error instanceof StaleRead || error instanceof UniqueConstraintError))
      return attempt(true)
    throw error
  }
}

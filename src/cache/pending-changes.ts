import type { Connection } from '../database/connection/connection.js'

/** How a change looks to the transaction that made it. */
export type Change =
  | { kind: 'put'; id: string; data: unknown; tags: string[] }
  | { kind: 'forget'; id: string }
  | { kind: 'forgetTags'; tags: string[] }
  | { kind: 'flush' }

/** A key's packed value, and the ids of its tags. */
export interface Found {
  data: unknown
  tags: string[]
}

/** Changes to the cache that wait for a transaction to commit. Until then, only that transaction sees them. */
export class PendingChanges {
  readonly #byTransaction = new WeakMap<object, Set<Change>>()
  readonly #order = new WeakMap<Change, number>()
  #count = 0

  /** Applies the change when all of these connections have committed, and never if one rolls back. */
  async add(connections: Connection[], change: Change, apply: () => Promise<unknown>): Promise<void> {
    const lists = connections.map((connection) => this.#changesOf(connection))
    const drop = () => {
      for (const list of lists) list.delete(change)
    }
    this.#order.set(change, ++this.#count)
    for (const list of lists) list.add(change)

    let uncommitted = connections.length
    const onCommit = async () => {
      if (--uncommitted === 0) await apply()
    }
    for (const connection of connections) {
      connection.afterRollback(drop)
      await connection.afterCommit(onCommit)
    }
  }

  /** What the key will hold once these have committed, and whether they change it. */
  over(
    stored: Found | undefined,
    id: string,
    connections: Connection[],
  ): { found?: Found; isChanged: boolean } {
    const changes = new Set(connections.flatMap((connection) => [...this.#changesOf(connection)]))
    let [found, isChanged] = [stored, false]
    for (const change of [...changes].sort(
      (left, right) => this.#order.get(left)! - this.#order.get(right)!,
    )) {
      if (!concerns(change, id, found)) continue
      found = change.kind === 'put' ? change : undefined
      isChanged = true
    }
    return { found, isChanged }
  }

  #changesOf({ outermostTransaction }: Connection): Set<Change> {
    // Work that was not awaited may outlive its transaction.
    if (!outermostTransaction) return new Set()
    const changes = this.#byTransaction.get(outermostTransaction) ?? new Set()
    this.#byTransaction.set(outermostTransaction, changes)
    return changes
  }
}

function concerns(change: Change, id: string, found: Found | undefined): boolean {
  if (change.kind === 'flush') return true
  if (change.kind === 'forgetTags') return change.tags.some((tag) => found?.tags.includes(tag))
  return change.id === id
}

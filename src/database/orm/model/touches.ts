import type { ModelInstance } from './instance.js'
import { callRelation } from './relation-methods.js'

/** What `$touches` needs of a relation. */
export interface Touchable {
  /** Sets `updated_at` on each related model. */
  touchRelated(): Promise<void>
  lockOwner?(): Promise<void>
}

export async function touchOwners(model: ModelInstance): Promise<void> {
  for (const name of model.$touches) await callRelation<Touchable>(model, name).touchRelated()
}

/** On MySQL a child's write shares a lock on its owner, and two transactions that then touch it deadlock. */
export async function lockOwners(model: ModelInstance): Promise<void> {
  if (!model.$store.connection.needsOwnLocks) return
  for (const name of model.$touches) await callRelation<Touchable>(model, name).lockOwner?.()
}

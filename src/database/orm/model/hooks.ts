import { AsyncLocalStorage } from 'node:async_hooks'
import { currentContainer } from '../../../container/scope.js'

export const MODEL_EVENTS = [
  'retrieved',
  'saving',
  'saved',
  'creating',
  'created',
  'updating',
  'updated',
  'deleting',
  'deleted',
  'trashed',
  'forceDeleting',
  'forceDeleted',
  'restoring',
  'restored',
] as const

export type ModelEvent = (typeof MODEL_EVENTS)[number]
export type Hook = (subject: never) => unknown

export const eventsMuted: AsyncLocalStorage<boolean> = new AsyncLocalStorage()

type Entries<Name> = readonly (readonly [Name, Hook])[]

/**
 * A model's listeners, or its global scopes. What `booted()` adds belongs to the class;
 * what is added later belongs to the application that added it.
 */
export class Hooks<Name extends string> {
  #ofClass: Entries<Name> = []
  #ofApplication: WeakMap<object, Entries<Name>> | undefined

  /** Gives a function that removes it. */
  add(name: Name, hook: Hook, isBooting: boolean): () => void {
    const entry = [name, hook] as const
    const application = isBooting ? undefined : currentContainer()
    const change = (edit: (entries: Entries<Name>) => Entries<Name>) => {
      if (!application) this.#ofClass = edit(this.#ofClass)
      else
        (this.#ofApplication ??= new WeakMap()).set(
          application,
          edit(this.#ofApplication.get(application) ?? []),
        )
    }
    change((entries) => [...entries, entry])
    return () => change((entries) => entries.filter((each) => each !== entry))
  }

  current(): Entries<Name> {
    const application = this.#ofApplication && currentContainer()
    const added = application && this.#ofApplication!.get(application)
    return added ? [...this.#ofClass, ...added] : this.#ofClass
  }
}

export function isHeard(listeners: Hooks<ModelEvent>, event: ModelEvent): boolean {
  return listeners.current().some(([name]) => name === event) && !eventsMuted.getStore()
}

/** Gives false when a listener of an `-ing` event returned false, to stop what was about to happen. */
export async function dispatch(
  listeners: Hooks<ModelEvent>,
  event: ModelEvent,
  model: object,
): Promise<boolean> {
  if (eventsMuted.getStore()) return true
  for (const [name, listener] of listeners.current()) {
    if (name === event && (await listener(model as never)) === false && event.endsWith('ing')) return false
  }
  return true
}

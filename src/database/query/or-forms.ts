import { capitalize } from '../../support/names.js'
import type { QueryState } from './query-state.js'

interface Changing {
  state: QueryState
  change(changes: Partial<QueryState>): unknown
}

/** Defines `orHas` from `has`, and so on, for methods that add one condition. */
export function addOrForms(prototype: object, methods: string[]): void {
  for (const method of methods) {
    Object.defineProperty(prototype, `or${capitalize(method)}`, {
      configurable: true,
      writable: true,
      value(this: Changing, ...args: unknown[]) {
        Reflect.apply(Reflect.get(this, method) as () => void, this, args)
        const { wheres } = this.state
        return this.change({ wheres: wheres.with(-1, { ...wheres.at(-1)!, or: true }) })
      },
    })
  }
}

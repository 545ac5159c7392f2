import assert from 'node:assert/strict'
import type { EventClass } from '../events/listen.js'
import { assertMatches, assertNone, type Expected, passes } from './dispatch-assertions.js'

/** The events that were held back from their listeners. */
export class FakeEvents {
  readonly #held: object[] = []
  readonly #only: EventClass[]

  /** @internal */
  constructor(only: EventClass[]) {
    this.#only = only
  }

  /** Those of this class and its subclasses, the oldest first. */
  dispatched<Event extends object>(type: EventClass<Event>): Event[] {
    return this.#held.filter((event) => event instanceof type) as Event[]
  }

  /** At least one, or exactly this many, or at least one that passes this test. */
  assertDispatched<Event extends object>(type: EventClass<Event>, expected?: Expected<Event>): void {
    this.#checkHeld(type)
    assertMatches(type.name, this.dispatched(type), expected, this.#names)
  }

  assertNotDispatched<Event extends object>(type: EventClass<Event>, test?: (event: Event) => unknown): void {
    this.#checkHeld(type)
    const found = this.dispatched(type).filter((event) => !test || passes(test, event))
    assertNone(type.name, found.length)
  }

  assertNothingDispatched(): void {
    assertNone(`event (${this.#names.join(', ')})`, this.#held.length)
  }

  /** @internal Gives whether it has kept the event. */
  hold(event: object): boolean {
    const isHeld = this.#only.length === 0 || this.#only.some((type) => event instanceof type)
    if (isHeld) this.#held.push(event)
    return isHeld
  }

  get #names(): string[] {
    return this.#held.map((event) => event.constructor.name)
  }

  /** Or `assertNotDispatched` would hold, whatever happened. */
  #checkHeld(type: EventClass): void {
    if (this.#only.length === 0 || this.#only.some((only) => type === only || type.prototype instanceof only))
      return
    assert.fail(`${type.name} is not held back, so nothing is known of it. Add it to fakeEvents().`)
  }
}

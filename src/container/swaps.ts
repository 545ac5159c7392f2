import type { Token } from './token.js'
import type { Registration } from './tsyringe.js'

export interface Built {
  value: unknown
  /** Every token that went into the value, however deep. */
  uses: Set<Token>
}

/** The stand-ins that a test has put in place of services. */
export class Swaps {
  readonly #standIns = new Map<Token, { value: unknown; since: number }>()
  #clock = 0
  #clearedAt = 0

  /** Counts the changes. */
  get now(): number {
    return this.#clock
  }

  has(token: Token): boolean {
    return this.#standIns.size > 0 && this.#standIns.has(token)
  }

  get(token: Token): unknown {
    return this.#standIns.get(token)!.value
  }

  set(token: Token, value: unknown): void {
    this.#standIns.set(token, { value, since: ++this.#clock })
  }

  clear(): void {
    this.#standIns.clear()
    this.#clearedAt = ++this.#clock
  }

  /** Whether a stand-in for one of these tokens was put in place after that moment; by default, at all. */
  touch(tokens: Set<Token>, after: number = 0): boolean {
    for (const [token, { since }] of this.#standIns) {
      if (since > after && tokens.has(token)) return true
    }
    return false
  }

  wereClearedAfter(moment: number): boolean {
    return this.#clearedAt > moment
  }
}

/** A container's singletons. One that uses a swapped service is set aside, and is back when the swaps are undone. */
export class Singletons {
  readonly #swaps: Swaps
  readonly #real = new WeakMap<Registration, Built>()
  readonly #withStandIns = new WeakMap<Registration, Built & { builtAt: number }>()

  constructor(swaps: Swaps) {
    this.#swaps = swaps
  }

  get(registration: Registration): Built | undefined {
    const real = this.#real.get(registration)
    if (real && !this.#swaps.touch(real.uses)) return real
    const built = this.#withStandIns.get(registration)
    if (!built || this.#swaps.wereClearedAfter(built.builtAt)) return undefined
    return this.#swaps.touch(built.uses, built.builtAt) ? undefined : built
  }

  set(registration: Registration, built: Built): void {
    if (this.#swaps.touch(built.uses))
      this.#withStandIns.set(registration, { ...built, builtAt: this.#swaps.now })
    else this.#real.set(registration, built)
  }
}

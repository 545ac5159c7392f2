import { capturedScope, dependencyCycle, scopeBehindDelay } from './failures.js'
import type { Token } from './token.js'
import type { Registration } from './tsyringe.js'

/** One token that is being resolved. */
export interface Frame {
  readonly token: Token
  readonly container: object
  /** While its provider runs. */
  registration: Registration | undefined
  /** While a value that will be kept is built: the tokens that go into it. */
  uses: Set<Token> | undefined
  /** Why nothing that is request-scoped may go into it. */
  outlivesRequest: 'singleton' | 'delay' | undefined
}

/** What an application's containers are in the middle of resolving, the outermost first. */
export class ResolutionStack {
  /** How often a request-scoped service was asked for. A value built while this stays the same holds none. */
  scopedReads: number = 0
  readonly #frames: Frame[] = []

  get isEmpty(): boolean {
    return this.#frames.length === 0
  }

  get top(): Frame {
    return this.#frames.at(-1)!
  }

  get buildsSingleton(): boolean {
    return this.#frames.some(({ outlivesRequest }) => outlivesRequest === 'singleton')
  }

  includes(token: Token): boolean {
    return this.#frames.some((frame) => frame.token === token)
  }

  push(token: Token, container: object): Frame {
    const frame: Frame = {
      token,
      container,
      registration: undefined,
      uses: undefined,
      outlivesRequest: undefined,
    }
    this.#frames.push(frame)
    return frame
  }

  pop(): void {
    this.#frames.pop()
  }

  /** Says which registration the top frame builds. Throws if its container is building that already. */
  begin(registration: Registration): void {
    const { top } = this
    const start = this.#frames.findIndex(
      (frame) => frame.registration === registration && frame.container === top.container,
    )
    if (start >= 0) throw dependencyCycle(this.#frames.slice(start).map(({ token }) => token))
    top.registration = registration
  }

  noteUse(token: Token): void {
    for (const { uses } of this.#frames) uses?.add(token)
  }

  noteUses(tokens: Set<Token>): void {
    if (!this.#frames.some(({ uses }) => uses)) return
    for (const token of tokens) this.noteUse(token)
  }

  /** Throws if the value would go into something that outlives the request. */
  noteScoped(token: Token): void {
    const holder = this.#frames.findLast(({ outlivesRequest }) => outlivesRequest)
    if (holder?.outlivesRequest === 'singleton') throw capturedScope(holder.token, token)
    if (holder) throw scopeBehindDelay(holder.token, token)
    this.scopedReads++
  }
}

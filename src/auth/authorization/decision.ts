import { AuthorizationError } from '../errors.js'

/** A rule's answer, with the reason for a refusal. */
export class Decision {
  constructor(
    readonly allowed: boolean,
    readonly message?: string,
    readonly status: number = 403,
  ) {}

  /** @internal */
  static of(answer: unknown): Decision {
    return answer instanceof Decision ? answer : new Decision(Boolean(answer))
  }

  get denied(): boolean {
    return !this.allowed
  }

  /** Throws a refusal. */
  authorize(): this {
    if (this.allowed) return this
    throw new AuthorizationError(this.message, this.status)
  }
}

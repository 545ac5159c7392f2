/** SQL that goes into a statement as written. `DB.expr()` makes one; each `?` takes one binding. */
export class Expression {
  // Makes the type nominal, so that an object from a request cannot pass for one.
  readonly #sql: string

  constructor(
    sql: string,
    /** @internal */ readonly bindings: readonly unknown[] = [],
  ) {
    this.#sql = sql
  }

  /** @internal */
  get sql(): string {
    return this.#sql
  }

  toString(): string {
    return this.#sql
  }
}

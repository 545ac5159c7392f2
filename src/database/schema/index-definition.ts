import type { IndexSpec } from './commands.js'
import { checkedWord } from './invalid-schema.js'

export class IndexDefinition {
  readonly #spec: IndexSpec

  /** @internal */
  constructor(spec: IndexSpec) {
    this.#spec = spec
  }

  /** How the index is kept, such as 'hash' or 'gin'. SQLite has only one way. */
  algorithm(name: string): this {
    this.#spec.algorithm = checkedWord(name, 'The algorithm of an index')
    return this
  }

  /** PostgreSQL: the language of a full-text index. Default: 'english'. */
  language(name: string): this {
    this.#spec.language = name
    return this
  }
}

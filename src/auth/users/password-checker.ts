import { Singleton } from '../../container/decorators.js'
import { Hasher } from '../../crypto/hasher.js'
import { randomSecret } from '../../crypto/secrets.js'

/** Checks a password, and does the same work where there is no hash to check it against. */
@Singleton()
export class PasswordChecker {
  readonly #hasher: Hasher
  #decoy: Promise<string> | undefined

  constructor(hasher: Hasher) {
    this.#hasher = hasher
  }

  async matches(password: unknown, hash: string | null): Promise<boolean> {
    const decoy = await (this.#decoy ??= this.#hasher.make(randomSecret(16)))
    const isReal = this.#hasher.isHashed(hash)
    return (await this.#hasher.verify(password, isReal ? hash : decoy)) && isReal
  }

  isOutdated(hash: string): boolean {
    return this.#hasher.needsRehash(hash)
  }

  hash(password: string): Promise<string> {
    return this.#hasher.make(password)
  }
}

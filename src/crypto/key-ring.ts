import { createSecretKey, hkdfSync, type KeyObject } from 'node:crypto'

// A client chooses the names of the cookies it sends, and so how many purposes are asked for.
const MAX_PURPOSES = 256

/** For each purpose, one key from each secret: the current one first. */
export class KeyRing {
  readonly #secrets: readonly string[]
  readonly #salt: string
  readonly #keys = new Map<string, KeyObject[]>()

  constructor(secrets: readonly string[], salt: string) {
    this.#secrets = secrets
    this.#salt = salt
  }

  all(purpose: string): KeyObject[] {
    let keys = this.#keys.get(purpose)
    if (keys) return keys
    if (this.#keys.size === MAX_PURPOSES) this.#keys.clear()
    // The purpose goes in the salt because HKDF's `info` holds only 1,024 bytes.
    keys = this.#secrets.map((secret) =>
      createSecretKey(Buffer.from(hkdfSync('sha256', secret, `${this.#salt}:${purpose}`, '', 32))),
    )
    this.#keys.set(purpose, keys)
    return keys
  }

  current(purpose: string): KeyObject {
    return this.all(purpose)[0]!
  }
}

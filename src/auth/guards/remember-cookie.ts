import type { Encrypter } from '../../crypto/encrypter.js'
import { type CookieJar, FOREVER } from '../../http/cookies/cookie-jar.js'
import { idOf, passwordHashOf, rememberTokenOf, type UserId } from '../auth-user.js'
import { randomSecret, sha256 } from '../../crypto/secrets.js'

/** Changes with the user's password, and tells nothing about it. */
export function passwordMark(user: object): string {
  return sha256(passwordHashOf(user) ?? '').slice(0, 32)
}

/** What the user's row holds for a token. */
export function storedForm(token: string): string {
  return `${token.split('.')[0]}.${sha256(token)}`
}

/**
 * The user's remember token, or a new one. It is a seed and the seed's signature, and the row has the seed and a hash.
 * So the row alone opens nothing, yet a second device gets the token of the first instead of logging it out.
 */
export function rememberTokenFor(user: object, encrypter: Encrypter): string {
  const fromSeed = (seed: string) => `${seed}.${encrypter.sign(`${seed}.${idOf(user)}`, 'remember')}`
  const stored = rememberTokenOf(user) ?? ''
  const present = fromSeed(stored.split('.')[0]!)
  return storedForm(present) === stored ? present : fromSeed(randomSecret(16))
}

interface Remembered {
  id: UserId
  token: string
  password: string
}

/** The cookie that logs a user in again once their session has ended. */
export class RememberCookie {
  readonly #jar: CookieJar
  readonly #name: string
  readonly #minutes: number

  constructor(jar: CookieJar, guard: string, minutes: number = FOREVER) {
    this.#jar = jar
    this.#name = `remember_${encodeURIComponent(guard)}`
    this.#minutes = minutes
  }

  read(): Remembered | undefined {
    const text = this.#jar.open(this.#name, this.#jar.raw(this.#name))
    const [id, token, password, expires] = (text === null ? [] : JSON.parse(text)) as [
      UserId,
      string,
      string,
      number,
    ]
    return expires > Date.now() ? { id, token, password } : undefined
  }

  write(user: object, token: string): void {
    const text = JSON.stringify([idOf(user), token, passwordMark(user), Date.now() + this.#minutes * 60_000])
    this.#jar.set(this.#name, text, { minutes: this.#minutes, httpOnly: true, encrypt: true })
  }

  remove(): void {
    this.#jar.expire(this.#name)
  }

  get wasSent(): boolean {
    return this.#jar.raw(this.#name) !== null
  }
}

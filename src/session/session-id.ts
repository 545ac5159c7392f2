import { hash, randomBytes } from 'node:crypto'
import { sign, unsign } from 'cookie-signature'

export function randomToken(): string {
  return randomBytes(20).toString('hex')
}

/** A session's first CSRF token follows from its id, so parallel requests agree on it with no write. */
export function firstTokenOf(id: string): string {
  return hash('sha256', `csrf:${id}`).slice(0, 40)
}

/** Signs ids as express-session does. The first secret signs, and any of them verifies. */
export class IdSigner {
  readonly #secrets: string[]

  constructor(secrets: string[]) {
    this.#secrets = secrets
  }

  sign(id: string): string {
    return `s:${sign(id, this.#secrets[0]!)}`
  }

  unsign(cookie: string | null | undefined): string | undefined {
    if (!cookie?.startsWith('s:')) return undefined
    for (const secret of this.#secrets) {
      const id = unsign(cookie.slice(2), secret)
      if (id) return id
    }
    return undefined
  }
}

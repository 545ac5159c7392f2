import { fitsWildcard } from '../wildcard.js'
import type { CookieAttributes } from './cookie-header.js'

export interface CookieSettings extends Pick<CookieAttributes, 'path' | 'domain' | 'secure' | 'sameSite'> {
  /** The cookies that are not encrypted. `*` is a wildcard. */
  except: string[]
}

/** An application's defaults for cookies, and which of them are plain text. It is the same on every route. */
export class CookiePolicy {
  readonly defaults: CookieAttributes
  readonly #plain: Set<string>

  constructor({ except, sameSite = 'lax', ...defaults }: CookieSettings) {
    this.defaults = { ...defaults, sameSite, httpOnly: true }
    this.#plain = new Set(except)
  }

  except(names: readonly string[]): void {
    for (const name of names) this.#plain.add(name)
  }

  encrypts(name: string): boolean {
    for (const pattern of this.#plain) if (fitsWildcard(pattern, name)) return false
    return true
  }
}

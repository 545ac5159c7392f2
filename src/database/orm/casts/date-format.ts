import { parseInstant } from '../../dialects/time.js'
import { invalidModel } from '../errors.js'

/** Where each letter's digits stand in `2024-01-15T09:30:00.000Z`. */
const FIELDS: Record<string, [start: number, end: number]> = {
  Y: [0, 4],
  m: [5, 7],
  d: [8, 10],
  H: [11, 13],
  i: [14, 16],
  s: [17, 19],
  v: [20, 23],
}
const TOKEN = /\\?[\s\S]/g
const EPOCH_UNITS: Record<string, number> = { U: 1000, Uv: 1 }

/** A `$dateFormat`: `U`, `Uv`, or a pattern such as `Y-m-d H:i:s`, always in UTC. */
export class DateFormat {
  readonly #tokens: string[]
  readonly #unit: number | undefined

  constructor(format: string) {
    this.#unit = EPOCH_UNITS[format]
    this.#tokens = format.match(TOKEN) ?? []
    if (this.#unit || !this.#tokens.some((token) => /^[a-z]$/i.test(token) && !FIELDS[token])) return
    throw invalidModel(
      `'${format}' is no date format. Use U, Uv, or the letters Y m d H i s v, with a backslash before any other.`,
    )
  }

  write(date: Date): string | number {
    if (this.#unit) return Math.floor(date.getTime() / this.#unit)
    const iso = date.toISOString()
    return this.#tokens.map((token) => (FIELDS[token] ? iso.slice(...FIELDS[token]) : token.at(-1))).join('')
  }

  read(stored: string | number): Date | undefined {
    const text = String(stored)
    if (this.#unit) return /^-?\d+$/.test(text) ? new Date(Number(text) * this.#unit) : undefined

    let iso = '1970-01-01T00:00:00.000Z'
    let at = 0
    for (const token of this.#tokens) {
      const [start, end] = FIELDS[token] ?? []
      if (end) iso = iso.slice(0, start) + text.slice(at, (at += end - start!)) + iso.slice(end)
      else if (text[at++] !== token.at(-1)) return undefined
    }
    return at === text.length ? parseInstant(iso) : undefined
  }
}

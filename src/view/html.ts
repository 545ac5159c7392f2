import { escapeHtml } from '../support/escape-html.js'

/** Markup that a view prints as it is, with either kind of tag. */
export class Html {
  readonly #markup: string

  constructor(markup: string) {
    this.#markup = markup
  }

  toString(): string {
    return this.#markup
  }
}

/** Marks text as safe markup. Escape any of a user's text in it first. */
export function html(markup: string): Html {
  return new Html(markup)
}

/** As String(), which throws for input such as `title[toString]=x`. */
function textOf(value: unknown): string {
  if (typeof value !== 'object' || value === null) return String((value as string | undefined) ?? '')
  if (Array.isArray(value)) return Array.from(value, textOf).join()
  return typeof value.toString === 'function' ? String(value as unknown as string) : '[object Object]'
}

/** What `<%= %>` prints. */
export function escapeOutput(value: unknown): string {
  return value instanceof Html ? value.toString() : escapeHtml(textOf(value))
}

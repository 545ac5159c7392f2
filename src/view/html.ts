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

/** What `<%= %>` prints. */
export function escapeOutput(value: unknown): string {
  return value instanceof Html ? value.toString() : escapeHtml(String((value as string | undefined) ?? ''))
}

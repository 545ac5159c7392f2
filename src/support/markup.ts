import { escapeHtml } from './escape-html.js'

export class Markup {
  constructor(readonly text: string) {}
}

type Piece = Markup | string | false | undefined | Piece[]

function textOf(piece: Piece): string {
  if (Array.isArray(piece)) return piece.map(textOf).join('')
  return piece instanceof Markup ? piece.text : escapeHtml(String(piece || ''))
}

/** A template in which every value is escaped, unless it is markup itself. */
export function markup(literals: TemplateStringsArray, ...pieces: Piece[]): Markup {
  return new Markup(String.raw({ raw: literals }, ...pieces.map(textOf)))
}

type Quote = (name: string) => string

function quoteWith(mark: string): Quote {
  return (name) => mark + (name.includes(mark) ? name.replaceAll(mark, mark + mark) : name) + mark
}

export const doubleQuoted: Quote = quoteWith('"')
export const backquoted: Quote = quoteWith('`')

/** Quotes each part of `schema.table`. */
export function quotePath(path: string, quote: Quote): string {
  return path.split('.').map(quote).join('.')
}

/** A name or a literal without its quotes, if it has any. */
export function unquote(text: string): string {
  const mark = text.charAt(0)
  if (mark === '[') return text.slice(1, -1)
  return `'"\``.includes(mark) ? text.slice(1, -1).replaceAll(mark + mark, mark) : text
}

export function splitTableName(name: string): [schema: string | null, table: string] {
  const dot = name.indexOf('.')
  return dot < 0 ? [null, name] : [name.slice(0, dot), name.slice(dot + 1)]
}

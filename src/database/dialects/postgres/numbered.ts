import { scanner } from './scanner.js'

let last = { sql: '', numbered: '' }

/** Turns each `?` into `$1`, `$2` and so on. The batches of a large insert are all one text, so the last is kept. */
export function numberPlaceholders(sql: string): string {
  if (sql === last.sql) return last.numbered
  let count = 0
  const numbered = sql.replace(scanner, (match) =>
    match === '?' ? `$${++count}` : match === '??' ? '?' : match,
  )
  last = { sql, numbered }
  return numbered
}

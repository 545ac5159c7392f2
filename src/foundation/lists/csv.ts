/** Excel reads a file as UTF-8 only if it starts with this. */
const BYTE_ORDER_MARK = '\uFEFF'
const CHUNK_LENGTH = 64_000

const FORMULA = /^[\t\r\n]|^\s*[=+\-@＝＋－＠]/
const NEGATIVE_NUMBER = /^-\d+(\.\d+)?$/

function textOf(value: unknown): string {
  if (value === null || value === undefined) return ''
  if (value instanceof Date) return value.toISOString()
  if (value instanceof Uint8Array) return Buffer.from(value).toString('base64')
  return typeof value === 'object' ? JSON.stringify(value) : String(value as string)
}

/** Every cell with text is quoted, since some spreadsheets split at a semicolon or a tab. */
function cell(value: unknown): string {
  const text = textOf(value)
  if (text === '' || typeof value === 'number' || NEGATIVE_NUMBER.test(text)) return text
  return `"${FORMULA.test(text) ? "'" : ''}${text.replaceAll('"', '""')}"`
}

function line(values: unknown[]): string {
  return `${values.map(cell).join(',') || '""'}\r\n`
}

/** RFC 4180 text, in chunks. The first comes only after the first rows, so that a failed query is still an error's answer. */
export async function* csvOf<Item>(
  items: AsyncIterable<Item>,
  columns: [heading: string, read: (item: Item) => unknown][],
): AsyncGenerator<string> {
  let chunk = BYTE_ORDER_MARK + line(columns.map(([heading]) => heading))
  for await (const item of items) {
    chunk += line(columns.map(([, read]) => read(item)))
    if (chunk.length < CHUNK_LENGTH) continue
    yield chunk
    chunk = ''
  }
  yield chunk
}

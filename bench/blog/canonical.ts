/**
 * An answer without the differences that are each library's own: the case of names, the spelling of an instant,
 * 1 for true, and the order of an article's tags.
 */
export function canonical(value: unknown, name = ''): unknown {
  if (name === 'published') return Boolean(value)
  if (name === 'created_at') return new Date(value as string).getTime()
  if (name === 'tags') return (value as { id: number }[]).toSorted((a, b) => a.id - b.id)
  if (Array.isArray(value)) return value.map((item) => canonical(item))
  if (typeof value !== 'object' || value === null) return value
  return Object.fromEntries(
    Object.entries(value).map(([key, item]) => {
      const snakeCase = key.replace(/[A-Z]/g, (letter) => `_${letter.toLowerCase()}`)
      return [snakeCase, canonical(item, snakeCase)]
    }),
  )
}

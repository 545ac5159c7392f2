/** Without what cannot pass to another thread: functions, and instances of classes. */
export function plainData(value: unknown): unknown {
  if (typeof value === 'function') return undefined
  if (typeof value !== 'object' || value === null || value instanceof Uint8Array) return value
  if (Array.isArray(value)) return value.map(plainData)
  const entries = Object.entries(value).map(([name, item]) => [name, plainData(item)])
  return Object.fromEntries(entries.filter(([, item]) => item !== undefined))
}

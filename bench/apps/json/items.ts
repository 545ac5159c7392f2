/** '/items0', '/items1' and so on. Each gets a controller of its own. */
export const PREFIXES = Array.from({ length: Number(process.env.ROUTES ?? 200) }, (_, at) => `/items${at}`)

export function findItem(id: string) {
  return { id, name: 'Trellis', inStock: true }
}

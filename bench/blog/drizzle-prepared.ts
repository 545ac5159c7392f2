/** Drizzle builds its SQL for each call, unless the application prepares a query and keeps it. */
export function perhapsPrepared<Query extends { prepare(name: string): unknown }>(
  name: string,
  build: () => Query,
) {
  if (!process.env.PREPARED) return build
  const prepared = build().prepare(name) as Query
  return () => prepared
}

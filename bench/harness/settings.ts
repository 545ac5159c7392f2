export const ROUNDS = Number(process.env.BENCH_ROUNDS ?? 5)
export const ROUND_SECONDS = Number(process.env.BENCH_SECONDS ?? 3)

/** So that its hot code is compiled, each contender first spends processor time and, within a limit, serves calls. */
export const WARM_UP = { seconds: 2, calls: 10_000, mostSeconds: Number(process.env.BENCH_WARM_UP ?? 30) }

/** All the contenders, or those that BENCH_ONLY lists. */
export function chosen<T>(contenders: Record<string, T>): [string, T][] {
  // A comma with a space after it is part of a name.
  const only = process.env.BENCH_ONLY?.split(/,(?! )/)
  return Object.entries(contenders).filter(([name]) => only?.includes(name) ?? true)
}

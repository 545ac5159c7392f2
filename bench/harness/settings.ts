export const ROUNDS = Number(process.env.BENCH_ROUNDS ?? 7)
export const ROUND_SECONDS = Number(process.env.BENCH_SECONDS ?? 3)
/** Each server warms up for this much of its own processor time, so that its hot code is compiled. */
export const WARM_UP_SECONDS = Number(process.env.BENCH_WARM_UP ?? 3)

/** All the contenders, or those that BENCH_ONLY lists. */
export function chosen<T>(contenders: Record<string, T>): [string, T][] {
  const only = process.env.BENCH_ONLY?.split(/,(?! )/)
  return Object.entries(contenders).filter(([name]) => only?.includes(name) ?? true)
}

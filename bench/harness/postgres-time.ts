import { readFileSync } from 'node:fs'
import pg from 'pg'
import { afterRow } from './scratch.js'

/** Linux keeps the nanoseconds that a process has run. One that has ended, or is on another machine, has none. */
function secondsOf(pid: number): number | undefined {
  try {
    if (!readFileSync(`/proc/${pid}/comm`, 'utf8').startsWith('postgres')) return undefined
    return Number.parseInt(readFileSync(`/proc/${pid}/schedstat`, 'utf8')) / 1e9
  } catch {
    return undefined
  }
}

/** The seconds of processor time that the database has spent on the contender of this name. */
export type DatabaseClock = (name: string) => Promise<number>

/** Undefined if PostgreSQL is not on this machine. */
export async function postgresClock(url: string): Promise<DatabaseClock | undefined> {
  const pool = new pg.Pool({ connectionString: url })
  afterRow(() => pool.end())
  const own = await pool.query<{ pid: number }>('SELECT pg_backend_pid() AS pid')
  if (secondsOf(own.rows[0]!.pid) === undefined) return undefined

  const lastSeen = new Map<number, { name: string; seconds: number }>()
  return async (name) => {
    const { rows } = await pool.query<{ pid: number }>(
      'SELECT pid FROM pg_stat_activity WHERE datname = current_database() AND application_name = $1',
      [name],
    )
    for (const { pid } of rows)
      lastSeen.set(pid, { name, seconds: secondsOf(pid) ?? lastSeen.get(pid)?.seconds ?? 0 })
    return [...lastSeen.values()].reduce((sum, each) => sum + (each.name === name ? each.seconds : 0), 0)
  }
}

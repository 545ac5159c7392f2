import type { LockWaits } from '../../schema/lock-waits.js'

const HOLDERS = `SELECT concat('session ', pid, ' (', concat_ws(', ', usename, nullif(application_name, ''), state,
      'open for ' || round(extract(epoch FROM now() - xact_start)) || ' s'), '): ', left(query, 100)) AS description,
    ?::integer = ANY (pg_blocking_pids(pid)) AS "isDeadlocked"
  FROM pg_stat_activity WHERE pid = ANY (pg_blocking_pids(?::integer)) ORDER BY xact_start LIMIT 5`

export const postgresLockWaits: LockWaits = {
  sessionId: 'SELECT pg_backend_pid() AS id',

  limit: (milliseconds) => [
    [
      `SELECT set_config('espalier.lock_timeout', current_setting('lock_timeout'), false),
        set_config('lock_timeout', '${milliseconds}', false)`,
    ],
    [`SELECT set_config('lock_timeout', current_setting('espalier.lock_timeout'), false)`],
  ],

  timedOut: (cause) => (cause as { code?: string }).code === '55P03',

  async isWaiting(observer, id) {
    const sql = `SELECT 1 FROM pg_stat_activity WHERE pid = ? AND wait_event_type = 'Lock'`
    return (await observer.select(sql, [id])).length > 0
  },

  holders: (observer, id) => observer.select(HOLDERS, [id, id]),
}

import type { LockWaits } from '../../schema/lock-waits.js'

const LOCK_WAIT_TIMEOUT = 1205
const LOCK_NOWAIT = 3572

// Who holds a table is on record only in the performance schema, which MariaDB leaves off.
const OPEN_TRANSACTIONS = `SELECT CONCAT('probably session ', p.id, ' (', p.user, ', ',
    IF(p.info IS NULL, 'idle in transaction', 'active'), ')', COALESCE(CONCAT(': ', LEFT(p.info, 100)), '')) AS description
  FROM information_schema.innodb_trx t JOIN information_schema.processlist p ON p.id = t.trx_mysql_thread_id
  WHERE p.db = DATABASE() AND p.id NOT IN (?, CONNECTION_ID()) AND COALESCE(p.state, '') NOT LIKE 'Waiting for%lock'
  ORDER BY t.trx_started LIMIT 5`

export const mysqlLockWaits: LockWaits = {
  sessionId: "SELECT CONNECTION_ID() AS id, VERSION() LIKE '%MariaDB%' AS canSkipWaiting",

  limit(milliseconds) {
    const seconds = Math.ceil(milliseconds / 1000)
    return [
      [
        'SET @espalier_table_wait = @@SESSION.lock_wait_timeout, @espalier_row_wait = @@SESSION.innodb_lock_wait_timeout, ' +
          `SESSION lock_wait_timeout = ${seconds}, SESSION innodb_lock_wait_timeout = ${seconds}`,
      ],
      [
        'SET SESSION lock_wait_timeout = @espalier_table_wait, SESSION innodb_lock_wait_timeout = @espalier_row_wait',
      ],
    ]
  },

  timedOut: (cause) => [LOCK_WAIT_TIMEOUT, LOCK_NOWAIT].includes((cause as { errno: number }).errno),

  async isWaiting(observer, id) {
    const sql = `SELECT 1 FROM information_schema.processlist
      WHERE id = ? AND db = DATABASE() AND state LIKE 'Waiting for%metadata lock'`
    return (await observer.select(sql, [id])).length > 0
  },

  holders: (observer, id) => observer.select(OPEN_TRANSACTIONS, [id]),

  cancel: (id) => `KILL QUERY ${id}`,
}

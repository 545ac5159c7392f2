import { once } from 'node:events'
import type pg from 'pg'
import type { Coordination } from '../coordination.js'
import { doubleQuoted } from '../quoting.js'

export const coordination: Coordination = {
  now: '(extract(epoch from statement_timestamp()) * 1000)::bigint',
  skipLocked: 'for update skip locked',
  updateReturnsRows: true,
  hasArrays: true,
  hasServer: true,
  byIndex: (table) => table,
  notBefore: ([major, minor], values) => ({ sql: `(${major}, ${minor}) >= (?, ?)`, bindings: values }),
  updateByKey: (table) => `update ${table}`,
  deleteByKey: (table) => `delete from ${table}`,
  notifications: {
    send: 'select pg_notify(?, ?)',
    async listen(dataSource, channel, onMessage, signal) {
      const runner = dataSource.driver.createQueryRunner('master')
      const client = (await runner.connect()) as pg.Client
      const pass = ({ payload = '' }: pg.Notification) => onMessage(payload)
      client.on('notification', pass)
      try {
        await client.query(`listen ${doubleQuoted(channel)}`)
        await once(client, 'end', { signal })
      } finally {
        client.off('notification', pass)
        await runner.release()
      }
    },
  },
}

import type { FieldPacket, PoolConnection, RowDataPacket } from 'mysql2'
import { BLOCK_OF_ROWS, type Row } from '../pool.js'

/** Runs a SELECT and hands its rows to `take` as they arrive. `done` gets the last few. */
export function streamRows(
  client: PoolConnection,
  sql: string,
  values: string[],
  take: (rows: Row[], fields: FieldPacket[]) => void,
  done: (error: unknown, rows: RowDataPacket[], fields: FieldPacket[]) => void,
): void {
  const rows: RowDataPacket[] = []
  let fields: FieldPacket[] = []
  let unreadable: unknown
  const end = (error?: unknown) => {
    client.off('error', end)
    done(error ?? unreadable, rows, fields)
  }
  // A statement with no callback is not told that its connection has died.
  client.on('error', end)
  client
    .execute(sql, values)
    .on('error', end)
    .on('fields', (given: unknown) => (fields = given as FieldPacket[]))
    .on('result', (row: unknown) => {
      rows.push(row as RowDataPacket)
      try {
        if (rows.length === BLOCK_OF_ROWS) take(rows.splice(0), fields)
      } catch (error) {
        unreadable ??= error
      }
    })
    .on('end', () => end())
}

import mysql from 'mysql2/promise'
import pg from 'pg'

/** One connection of the bare client package. */
export interface Session {
  run(...statements: string[]): Promise<void>
  end(): Promise<void>
}

async function connect(
  engine: string,
  url: string,
): Promise<{ query(sql: string): Promise<unknown>; end(): Promise<void> }> {
  if (engine !== 'postgres') return mysql.createConnection(url)
  const client = new pg.Client(url)
  await client.connect()
  return client
}

export async function openSession(engine: string, url: string): Promise<Session> {
  const client = await connect(engine, url)
  return {
    async run(...statements) {
      for (const sql of statements) await client.query(sql)
    },
    end: () => client.end(),
  }
}

import { randomBytes } from 'node:crypto'
import { mkdtemp, rm } from 'node:fs/promises'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import mysql from 'mysql2/promise'
import pg from 'pg'
import { createClient } from 'redis'
import type { Engine } from '../blog/database.js'

export class MissingServer extends Error {}

const chores: (() => unknown)[] = []
let cleaning = Promise.resolve()

/** Runs when the row ends, however it ends. The last one given goes first. */
export function afterRow(chore: () => unknown): void {
  chores.push(chore)
}

export function cleanUp(): Promise<void> {
  return (cleaning = cleaning.then(async () => {
    while (chores.length > 0) await Promise.resolve().then(chores.pop()).catch(console.error)
  }))
}

function serverUrl(server: string): string {
  const variable = `TEST_${server.toUpperCase()}_URL`
  const url = process.env[variable]
  if (url) return url
  throw new MissingServer(`Set ${variable} to a server that the benchmark may write to.`)
}

const scratchName = () => `espalier_bench_${randomBytes(6).toString('hex')}`

async function administer(engine: Engine, sql: string): Promise<void> {
  const url = serverUrl(engine)
  if (engine === 'postgres') {
    const pool = new pg.Pool({ connectionString: url })
    await pool.query(sql).finally(() => pool.end())
  } else {
    const pool = mysql.createPool(url)
    await pool.query(sql).finally(() => pool.end())
  }
}

export async function scratchFolder(): Promise<string> {
  const folder = await mkdtemp(join(tmpdir(), 'espalier-bench-'))
  afterRow(() => rm(folder, { recursive: true, force: true }))
  return folder
}

/** The URL of an empty database, or for SQLite its path. */
export async function scratchDatabase(engine: Engine): Promise<string> {
  if (engine === 'sqlite') return join(await scratchFolder(), 'bench.sqlite')
  const name = scratchName()
  await administer(engine, `CREATE DATABASE ${name}`)
  afterRow(() => administer(engine, `DROP DATABASE ${name}${engine === 'postgres' ? ' WITH (FORCE)' : ''}`))
  return Object.assign(new URL(serverUrl(engine)), { pathname: name }).href
}

export function scratchRedis(): { url: string; prefix: string } {
  const url = serverUrl('redis')
  const prefix = `${scratchName()}:`
  afterRow(async () => {
    const client = await createClient({ url }).connect()
    for await (const keys of client.scanIterator({ MATCH: `${prefix}*`, COUNT: 1000 }))
      if (keys.length > 0) await client.del(keys)
    await client.close()
  })
  return { url, prefix }
}

import { randomBytes } from 'node:crypto'
import { mkdtemp, readdir, rm } from 'node:fs/promises'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { type AppOptions, DB, SessionHandlerInterface, ServiceProvider } from 'espalier'
import { MemoryStore } from 'express-session'
import { createClient } from 'redis'
import { engines } from '../helpers/engines.js'

export interface Backend {
  config: AppOptions['config']
  providers?: AppOptions['providers']
  /** How many sessions are stored, where that can be asked. */
  count?(): Promise<number>
  drop?(): Promise<unknown>
}

export interface Driver {
  name: string
  /** Whether several processes can share its sessions. */
  shared?: boolean
  /** Whether the framework, and not the server, removes expired sessions. */
  collected?: boolean
  open(): Promise<Backend>
}

const { TEST_REDIS_URL, TEST_MEMCACHED_URL } = process.env

export const newPrefix = () => `espalier-test:${randomBytes(6).toString('hex')}:`

export class MapHandler extends SessionHandlerInterface {
  readonly rows = new Map<string, { data: string; written: number }>()

  async read(id) {
    return this.rows.get(id)?.data ?? ''
  }
  async write(id, data) {
    this.rows.set(id, { data, written: Date.now() })
  }
  destroy(id) {
    this.rows.delete(id)
  }
  override gc(lifetime) {
    for (const [id, { written }] of this.rows)
      if (written < Date.now() - lifetime * 1000) this.rows.delete(id)
  }
}

export function providerOf(handler) {
  return class extends ServiceProvider {
    override boot() {
      this.$app.session.extend('custom', () => handler)
    }
  }
}

const database = (engine): Driver => ({
  name: `database on ${engine.name}`,
  shared: true,
  collected: true,
  async open() {
    const scratch = await engine.scratch()
    await DB.connect(scratch.config)
    await DB.raw(
      `create table sessions (id varchar(255) primary key, user_id varchar(255), ip_address varchar(45), user_agent text,
       payload ${engine.dialect === 'mysql' ? 'longtext' : 'text'} not null, last_activity bigint not null)`,
    )
    await DB.close()
    return {
      config: { database: scratch.config, session: { driver: 'database' } },
      count: async () => (await DB.raw('select id from sessions')).length,
      drop: () => scratch.drop(),
    }
  },
})

const redis: Driver = {
  name: 'redis',
  shared: true,
  async open() {
    const prefix = newPrefix()
    const client = await createClient({ url: TEST_REDIS_URL }).connect()
    const keys = () => client.keys(`${prefix}*`)
    return {
      config: { redis: { url: TEST_REDIS_URL }, session: { driver: 'redis', prefix } },
      count: async () => (await keys()).length,
      async drop() {
        for (const key of await keys()) await client.del(key)
        client.destroy()
      },
    }
  },
}

const memcached: Driver = {
  name: 'memcached',
  shared: true,
  open: async () => ({
    config: {
      session: { driver: 'memcached', memcached: TEST_MEMCACHED_URL, prefix: newPrefix(), lifetime: 5 },
    },
  }),
}

export const drivers: Driver[] = [
  { name: 'memory', open: async () => ({ config: { session: { driver: 'memory' } } }) },
  {
    name: 'file',
    shared: true,
    collected: true,
    async open() {
      const files = await mkdtemp(join(tmpdir(), 'espalier-'))
      return {
        config: { session: { driver: 'file', files } },
        count: async () => (await readdir(files)).length,
        drop: () => rm(files, { recursive: true, force: true }),
      }
    },
  },
  ...engines.map(database),
  ...(TEST_REDIS_URL ? [redis] : []),
  ...(TEST_MEMCACHED_URL ? [memcached] : []),
  {
    name: 'an express-session store',
    async open() {
      const store = new MemoryStore()
      const count = () => new Promise<number>((resolve) => store.length((_, length) => resolve(length)))
      return { config: { session: { store } }, count }
    },
  },
  {
    name: 'a handler',
    collected: true,
    async open() {
      const handler = new MapHandler()
      const count = async () => handler.rows.size
      return { config: { session: { driver: 'custom' } }, providers: [providerOf(handler)], count }
    },
  },
]

import { execFile, spawn } from 'node:child_process'
import { once } from 'node:events'
import { readFileSync } from 'node:fs'
import { mkdir, symlink, writeFile } from 'node:fs/promises'
import { type AddressInfo, createServer } from 'node:net'
import { join } from 'node:path'
import { promisify } from 'node:util'
import pg from 'pg'
import type { Env } from '../harness/contender.js'
import { postgresClock } from '../harness/postgres-time.js'
import { afterRow, MissingServer, scratchDatabase, scratchFolder } from '../harness/scratch.js'

const REPOSITORY = join(import.meta.dirname, '../../..')

/** Where one contender keeps its jobs. */
export interface Store {
  env: Env
  /** The processor time that the server has spent on the contender of this name. */
  seconds(name: string): Promise<number>
  /** Does what the server would in time do by itself, after jobs have been stored. */
  settle?(): Promise<unknown>
}

export async function postgresStore(): Promise<Store> {
  const url = await scratchDatabase('postgres')
  const seconds = await postgresClock(url)
  if (!seconds) throw new MissingServer('PostgreSQL must run on this machine, for its processor time.')
  const pool = new pg.Pool({ connectionString: url })
  afterRow(() => pool.end())
  return { env: { DATABASE_URL: url }, seconds, settle: () => pool.query('VACUUM ANALYZE') }
}

/** With the tables that `elegant queue:table` gives an application. */
export async function espalierPostgresStore(): Promise<Store> {
  const [store, cwd] = [await postgresStore(), await scratchFolder()]
  const config = { connections: { main: { dialect: 'postgres', url: store.env.DATABASE_URL } } }
  await mkdir(join(cwd, 'node_modules'))
  await symlink(REPOSITORY, join(cwd, 'node_modules/espalier'))
  await writeFile(join(cwd, 'package.json'), '{ "type": "module" }')
  await writeFile(join(cwd, 'ormconfig.ts'), `export default ${JSON.stringify(config)}`)
  for (const command of [['queue:table'], ['migrate', '--force']])
    await promisify(execFile)(process.execPath, [join(REPOSITORY, 'bin/elegant.js'), ...command], { cwd })
  return store
}

/** A server for one contender, so that all of its time is that one's. It persists, as a queue's must. */
export async function redisStore(): Promise<Store> {
  const probe = createServer().listen(0, '127.0.0.1')
  await once(probe, 'listening')
  const { port } = probe.address() as AddressInfo
  await once(probe.close(), 'close')

  const options = `--bind 127.0.0.1 --port ${port} --appendonly yes --save`.split(' ')
  const server = spawn('redis-server', [...options, ''], { cwd: await scratchFolder() })
  await new Promise((resolve, reject) => {
    server.stdout.on('data', (data) => String(data).includes('Ready to accept') && resolve(undefined))
    server.on('error', () => reject(new MissingServer('Install redis-server.')))
    server.on('exit', () => reject(new Error('redis-server has ended')))
  })
  afterRow(() => server.kill('SIGKILL') && once(server, 'exit'))
  return {
    env: { REDIS_URL: `redis://127.0.0.1:${port}`, QUEUE_DRIVER: 'redis' },
    seconds: async () => Number.parseInt(readFileSync(`/proc/${server.pid}/schedstat`, 'utf8')) / 1e9,
  }
}

import { randomUUID } from 'node:crypto'
import { mkdtemp, rm, writeFile } from 'node:fs/promises'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { type AppOptions, createApp, DB, Migrator, Queue } from 'espalier'
import { createClient } from 'redis'
import { renderTemplate } from '../../src/console/templates.js'
import { type Engine, engines } from './engines.js'
import { eventually } from './waiting.js'

export interface QueueStore {
  name: string
  driver: 'database' | 'redis'
  /** Of the jobs' table, or of the outbox. */
  engine: Engine
  /** Gives the settings for an empty queue of its own, and what removes it. */
  open(): Promise<{ config: Record<string, object>; close: () => Promise<void> }>
}

/** Runs a migration that a command such as `queue:table` would write. */
export async function migrateTemplate(template: string, data: object) {
  const folder = await mkdtemp(join(tmpdir(), 'espalier-template-'))
  const source = renderTemplate(`migration/${template}.ts`, { connection: undefined, ...data })
  const framework = import.meta.resolve('espalier/database')
  await writeFile(
    join(folder, `20240101000000_${template.replaceAll('-', '_')}.mjs`),
    source.replace('espalier/database', framework),
  )
  await new Migrator({ paths: [folder] }).migrate().finally(() => rm(folder, { recursive: true }))
}

function inDatabase(engine: Engine): QueueStore {
  return {
    name: engine.name,
    driver: 'database',
    engine,
    async open() {
      const scratch = await engine.scratch()
      await DB.connect(scratch.config)
      await migrateTemplate('queue-jobs', { table: 'queue_jobs' }).finally(() => DB.close())
      return { config: { database: scratch.config, queue: {} }, close: () => scratch.drop() }
    },
  }
}

/** Gives the work a client, and the keys of the queue that has these settings. */
export async function withQueueKeys(config, work) {
  const client = await createClient({ url: config.redis.url }).connect()
  return work(client, await client.keys(`${config.queue.prefix}:*`)).finally(() => client.destroy())
}

/** The shared Redis need not persist. */
export function inRedis(engine: Engine): QueueStore {
  return {
    name: `Redis, with its outbox in ${engine.name}`,
    driver: 'redis',
    engine,
    async open() {
      const { config, close } = await inDatabase(engine).open()
      const queue = { driver: 'redis', prefix: `test-queue:${randomUUID()}`, allowJobLoss: true }
      return { config: { ...config, queue, redis: { url: process.env.TEST_REDIS_URL } }, close }
    },
  }
}

const outboxEngine = engines.find(({ dialect }) => dialect === 'postgres') ?? engines[0]

export const queueStores: QueueStore[] = [
  ...engines.map(inDatabase),
  ...(process.env.TEST_REDIS_URL ? [inRedis(outboxEngine)] : []),
]

/** Declares a suite once for each store. Each test starts applications on one queue, which is empty at its start. */
export function onEveryQueue(title: string, suite: (context: QueueContext) => void, stores = queueStores) {
  for (const store of stores) {
    describe(`${title} on ${store.name}`, () => {
      const context = new QueueContext(store)
      before(() => context.open())
      afterEach(() => context.reset())
      after(() => context.close())
      suite(context)
    })
  }
}

export class QueueContext {
  config
  logs = []
  #apps = []
  #close

  constructor(readonly store: QueueStore) {}

  async open() {
    ;({ config: this.config, close: this.#close } = await this.store.open())
  }

  close() {
    return this.#close()
  }

  settings(queue = {}) {
    return { ...this.config, queue: { ...this.config.queue, poll: 20, ...queue } }
  }

  async app(options: AppOptions = {}, queue = {}) {
    const log = { stream: { write: (line) => this.logs.push(JSON.parse(line)) } }
    const app = await createApp({ ...options, config: { ...this.settings(queue), log, ...options.config } })
    this.#apps.push(app)
    return app
  }

  async reset() {
    await Promise.all(this.#apps.splice(0).map((app) => app.close()))
    this.logs = []
    if (this.store.driver === 'redis')
      await withQueueKeys(this.config, async (client, keys) => keys.length > 0 && client.del(keys))
    await DB.connect(this.config.database)
    for (const table of ['queue_jobs', 'queue_jobs_schedules']) await DB.table(table).delete()
    await DB.close()
  }
}

/** Resolves once no job is left but failed ones. */
export function emptied() {
  return eventually(async () => (await Queue.size()) === 0)
}

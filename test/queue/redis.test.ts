import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { mkdtemp, rm } from 'node:fs/promises'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { expect } from 'chai'
import { createApp, DB, Job, Queue } from 'espalier'
import { afterEachTest } from '../helpers/clean-up.js'
import { engines } from '../helpers/engines.js'
import { expectFailure } from '../helpers/failure.js'
import { freePort } from '../helpers/own-servers.js'
import { findProgram } from '../helpers/programs.js'
import { proxyTo } from '../helpers/proxy.js'
import { emptied, inRedis, onEveryQueue, withQueueKeys } from '../helpers/queues.js'
import { eventually } from '../helpers/waiting.js'

const REDIS_SERVER = findProgram('redis-server')
const stores = process.env.TEST_REDIS_URL ? engines.map(inRedis) : []
const cleanUps = []
let seen = []

afterEachTest(async () => {
  seen = []
  for (const cleanUp of cleanUps.splice(0)) await cleanUp()
})

@Job('notes:take')
class Note {
  async handle(payload, job) {
    seen.push(job.batch ?? (await job.step('read', () => payload)))
  }
}

async function drain() {
  const worker = await Queue.work({ stopWhenEmpty: true, concurrency: 1 })
  await worker.stopped
}

if (REDIS_SERVER) {
  describe('the queue on a Redis of its own, with no database', () => {
    async function ownRedis() {
      const [port, cwd] = [await freePort(), await mkdtemp(join(tmpdir(), 'espalier-redis-'))]
      let child
      const kill = async () => child?.kill('SIGKILL') && once(child, 'exit')
      async function restart(options) {
        await kill()
        child = spawn(REDIS_SERVER, `--bind 127.0.0.1 --port ${port} ${options}`.split(' '), { cwd })
        let output = ''
        child.stdout.on('data', (data) => (output += data))
        await eventually(() => output.includes('Ready to accept'))
      }
      const app = await createApp({
        jobs: [Note],
        config: { redis: { port }, queue: { driver: 'redis', poll: 20 }, log: { level: 'silent' } },
      })
      cleanUps.push(
        () => app.close(),
        kill,
        () => rm(cwd, { recursive: true }),
      )
      return { kill, restart }
    }

    it('refuses one that does not persist or that evicts, and names the setting', async () => {
      const { restart } = await ownRedis()
      await restart('--appendonly no')
      await expectFailure(Queue.dispatch(Note, 1), 'E_QUEUE_REDIS_UNSAFE', 'appendonly yes')
      await restart('--appendonly yes --maxmemory 64mb --maxmemory-policy volatile-lru')
      await expectFailure(Queue.work(), 'E_QUEUE_REDIS_UNSAFE', 'maxmemory-policy noeviction')
    })

    it('refuses a dispatch while it is down, keeps its jobs through a kill, and works on', async () => {
      const { kill, restart } = await ownRedis()
      await restart('--appendonly yes --appendfsync always')
      await Queue.dispatch(Note, 'before', { queue: 'later' })
      await Queue.work({ queues: ['default'] })
      await kill()
      await expectFailure(Queue.dispatch(Note, 'during'), 'E_REDIS_UNAVAILABLE')
      await restart('--appendonly yes')
      await Queue.dispatch(Note, 'after')
      await eventually(() => seen.length > 0)
      await drain()
      expect(seen).to.deep.equal(['after', 'before'])
    })
  })
}

onEveryQueue(
  'the outbox',
  (context) => {
    it('keeps what was committed while Redis was away, with its order, delay and batch', async () => {
      const proxy = await proxyTo(context.config.redis.url)
      await context.app({ jobs: [Note], config: { redis: { url: proxy.url } } })
      proxy.stop()
      await DB.transaction(async () => {
        await Queue.batch([Queue.job(Note, 'a'), Queue.job(Note, 'b')], { finally: Queue.job(Note) })
        await Queue.dispatch(Note, 'urgent', { priority: 3 })
        await Queue.dispatch(Note, 'later', { delay: '1h' })
      })
      expect(await DB.table('queue_jobs').count()).to.equal(5)
      await proxy.restore()
      // A call may still share the last attempt to connect.
      expect(await eventually(() => Queue.size().catch(() => 0))).to.equal(5)
      await drain()
      expect(seen).to.deep.equal(['urgent', 'a', 'b', { total: 2, failed: 0 }])
      expect(await DB.table('queue_jobs').count()).to.equal(0)
      expect((await Queue.status())[0]).to.include({ name: 'notes:take', waiting: 0, delayed: 1 })
    })

    it('runs a unique job whose key another took before the commit', async () => {
      await context.app({ jobs: [Note] })
      await DB.transaction(async () => {
        await DB.afterCommit(() => Queue.dispatch(Note, 'outside', { unique: 'key' }))
        expect(await Queue.dispatch(Note, 'inside', { unique: 'key' })).to.include({ duplicate: false })
      })
      await Queue.work()
      await emptied()
      expect(seen).to.deep.equal(['outside', 'inside'])
    })
  },
  stores,
)

onEveryQueue(
  'the queue',
  (context) => {
    it('runs a job that was stored in version 1, and leaves none of its keys', async () => {
      await context.app({ jobs: [Note] })
      const [id, lane] = ['019b4f6e-8c00-7000-8000-000000000001', 'default|notes%3Atake']
      const { prefix } = context.config.queue
      await withQueueKeys(context.config, async (client) => {
        await client.sAdd(`${prefix}:lanes`, lane)
        await client.zAdd(`${prefix}:${lane}:prioritized`, { score: 1001 * 2 ** 32, value: id })
        await client.hSet(`${prefix}:${lane}:${id}`, {
          name: 'notes:take',
          data: String.raw`{"payload":"{\"v\":1,\"data\":1}","limitKey":"abc","limit":1}`,
          opts: '{"priority":1001,"delay":0}',
          priority: 1001,
          timestamp: 1,
          progress: String.raw`"{\"read\":{\"$type\":\"bigint\",\"value\":\"7\"}}"`,
        })
      })
      await drain()
      expect(seen).to.deep.equal([7n])
      const left = await withQueueKeys(context.config, async (_, keys) => keys)
      expect(left.filter((key) => key.includes(id) || key.includes('abc'))).to.deep.equal([])
    })
  },
  stores.slice(0, 1),
)

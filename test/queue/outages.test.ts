import { setTimeout as sleep } from 'node:timers/promises'
import { expect } from 'chai'
import { Job, Queue } from 'espalier'
import { proxyTo } from '../helpers/proxy.js'
import { emptied, onEveryQueue, queueStores } from '../helpers/queues.js'
import { eventually } from '../helpers/waiting.js'

const LEASE = 400

onEveryQueue(
  'an outage longer than a lease',
  (context) => {
    /** Runs one job, whose `handle` is given the function that cuts the worker off. Gives the jobs that failed. */
    async function throughOutage(handle, options = {}) {
      const isRedis = context.store.driver === 'redis'
      const { main } = context.config.database.connections
      const proxy = await proxyTo(isRedis ? context.config.redis.url : main.url)
      const config = isRedis
        ? { redis: { url: proxy.url } }
        : { database: { connections: { main: { ...main, url: proxy.url } } } }

      @Job('cut', options)
      class Cut {
        handle(_, job) {
          return handle(() => proxy.stop(), job)
        }
      }
      await context.app({ jobs: [Cut], config }, { lease: LEASE })
      await Queue.dispatch(Cut, null)
      await Queue.work()
      await eventually(() => context.logs.some(({ msg }) => msg.includes('cannot be reached')))
      await sleep(2 * LEASE)
      await proxy.restore()
      // A call may still share the last attempt to connect.
      await eventually(() => Queue.status().catch(() => false))
      await emptied()
      return Queue.failed()
    }

    it('does not repeat a job that ended during it', async () => {
      let runs = 0
      const failed = await throughOutage((cut) => ++runs === 1 && cut())
      expect([runs, failed]).to.deep.equal([1, []])
    })

    it('does not repeat or fail a step that ended during it', async () => {
      const seen = []
      const failed = await throughOutage(async (cut, job) => {
        await job.step('charge', () => seen.push('charge') === 1 && cut())
        seen.push(`receipt ${job.attempt}`)
      })
      expect([seen, failed]).to.deep.equal([['charge', 'receipt 1'], []])
    })

    it('lets a step wait no longer than the timeout of its job', async () => {
      const charge = (cut, job) => job.step('charge', () => cut())
      const [{ errors }] = await throughOutage(charge, { timeout: LEASE })
      expect(errors.map(({ code }) => code)).to.deep.equal(['E_JOB_TIMEOUT'])
    })
  },
  queueStores.filter(({ driver, engine }) => driver === 'redis' || engine.dialect === 'postgres'),
)

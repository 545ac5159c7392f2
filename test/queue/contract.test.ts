import { setTimeout as sleep } from 'node:timers/promises'
import { expect } from 'chai'
import { collect, DB, Injectable, Job, Logger, Model, Queue, Schema, Scoped } from 'espalier'
import fc from 'fast-check'
import { expectFailure } from '../helpers/failure.js'
import { emptied, onEveryQueue } from '../helpers/queues.js'
import { eventually, latch } from '../helpers/waiting.js'

let seen
beforeEach(() => (seen = []))

function jobClass(name, handle, options?) {
  @Job(name, options)
  class Anonymous {
    handle(payload, job) {
      return handle(payload, job)
    }
  }
  return Anonymous
}

const Note = jobClass('note', (payload) => void seen.push(payload))
const Refuse = jobClass('refuse', (payload, job) => job.fail(`not ${payload}`), { attempts: 3 })

class Parcel extends Model {
  $guarded = []
  $timestamps = false
}

async function drain(options = {}) {
  await (
    await Queue.work({ stopWhenEmpty: true, ...options })
  ).stopped
}

onEveryQueue('the queue', (context) => {
  const start = (...jobs) => context.app({ jobs: [Note, Refuse, ...jobs] })
  const rolledBack = (work) =>
    DB.transaction(async () => {
      await work()
      throw new Error('undo')
    }).catch((error) => expect(error.message).to.equal('undo'))

  describe('dispatching', () => {
    it('runs each job once, injected and in a scope of its own', async () => {
      @Scoped()
      class Basket {
        items = []
      }
      @Injectable()
      class Shop {
        constructor(readonly basket: Basket) {}
      }
      @Job('shop')
      class Shopping {
        constructor(
          readonly basket: Basket,
          readonly shop: Shop,
          readonly logger: Logger,
        ) {}

        handle(item) {
          this.basket.items.push(item)
          seen.push(this.shop.basket.items)
          this.logger.warn('bought')
        }
      }
      await start(Shopping)
      const ids = await Queue.dispatchMany(Shopping, ['pear', 'plum'])
      expect(await Queue.size()).to.equal(2)
      await drain()
      expect(seen).to.deep.equal([['pear'], ['plum']])
      expect(context.logs.map(({ jobId }) => jobId)).to.deep.equal(ids)
      expect(await Queue.size()).to.equal(0)
    })

    it('starts a job after its transaction commits, and never if that rolls back', async () => {
      await start()
      await Queue.work()
      await rolledBack(() => Queue.dispatch(Note, 'undone'))
      await DB.transaction(async () => {
        await Queue.dispatch(Note, 'kept')
        await rolledBack(() => Queue.dispatchMany(Note, ['undone too']))
        await sleep(100)
        expect(seen).to.deep.equal([])
      })
      await eventually(() => seen.length > 0)
      await emptied()
      expect(seen).to.deep.equal(['kept'])
    })

    it('wakes a worker of another application without a poll where it can', async () => {
      const canNotify = context.store.driver === 'redis' || context.store.engine.dialect === 'postgres'
      await context.app({ jobs: [Note] }, canNotify ? { poll: '1h' } : {})
      await Queue.work()
      await context.app()
      // The worker may not be listening yet.
      await eventually(async () => (await Queue.dispatch(Note, 1)) && seen.length > 0)
    })

    it('goes by queue, then priority, then age, and waits out a delay', async () => {
      await start()
      await Queue.dispatch(Note, 'later', { delay: '1h', priority: 9 })
      await Queue.dispatch(Note, 'elsewhere', { queue: 'Mail' })
      await Queue.dispatchMany(Note, ['first', 'second'])
      await Queue.dispatch(Note, 'low', { priority: -1 })
      await Queue.dispatch(Note, 'high', { priority: 5 })
      await Queue.dispatch(Note, 'urgent', { queue: 'mail' })
      await drain({ concurrency: 1, queues: ['mail', 'default'] })
      expect(seen).to.deep.equal(['urgent', 'high', 'first', 'second', 'low'])
      expect([await Queue.size(), await Queue.size('Mail')]).to.deep.equal([2, 1])

      await Queue.work()
      await Queue.dispatch(Note, 'soon', { delay: new Date(Date.now() + 50) })
      await eventually(() => seen.includes('soon') && seen.includes('elsewhere'))
      expect(seen).not.to.include('later')
    })

    it('tells of a duplicate while the first waits, and takes it again after a rollback, a run or a failure', async () => {
      await start()
      const isDuplicate = async (type, unique = 'key') =>
        (await Queue.dispatch(type, 1, { unique })).duplicate
      await rolledBack(() => isDuplicate(Note))
      const outcomes = await Promise.all([Note, Note, Note, Refuse].map((type) => isDuplicate(type)))
      expect(outcomes.filter(Boolean)).to.have.length(2)
      expect(await DB.transaction(() => isDuplicate(Note))).to.equal(true)
      expect(await isDuplicate(Note, 'KEY')).to.equal(false)
      await drain()
      expect(seen).to.have.length(2)
      expect([await isDuplicate(Note), await isDuplicate(Refuse)]).to.deep.equal([false, false])
    })

    it('leaves a job that no worker knows waiting, in sight, with its attempts', async () => {
      const Newer = jobClass('newer', (_, job) => void seen.push(job.attempt))
      await start()
      await Queue.dispatch(Newer, null)
      await Queue.dispatch(Note, 'known')
      await drain({ concurrency: 1 })
      const [summary] = await Queue.status()
      expect(summary).to.include({ queue: 'default', name: 'newer', waiting: 1, failed: 0 })
      expect(summary.backlogAge).to.be.above(0)
      await start(Newer)
      await drain()
      expect(seen).to.deep.equal(['known', 1])
    })

    it('drains thousands from several workers, each once, beside a producer in transactions', async () => {
      await start()
      await Queue.dispatchMany(
        Note,
        Array.from({ length: 1900 }, (_, index) => index),
      )
      const count = context.store.engine.dialect === 'mysql' ? 10 : 3
      await Promise.all(Array.from({ length: count }, () => Queue.work({ concurrency: 24 })))
      for (let index = 1900; index < 2000; index += 2) {
        await DB.transaction(async () => {
          await Queue.dispatch(Note, index, { unique: String(index) })
          await Queue.dispatch(Note, index + 1)
        })
      }
      await emptied()
      expect([seen.length, new Set(seen).size]).to.deep.equal([2000, 2000])
      expect(context.logs).to.deep.equal([])
    })
  })

  if (context.store.driver === 'database' && context.store.engine.dialect === 'postgres') {
    it('renews the statistics that a burst has outdated, with which each claim would sort the backlog', async () => {
      await start()
      await DB.raw('alter table queue_jobs set (autovacuum_enabled = false)')
      await Queue.dispatch(Note, 1, { delay: '1h' })
      await DB.raw('vacuum analyze queue_jobs')
      await DB.raw(`insert into queue_jobs (id, name, queue, state, turn, run_at, payload)
        select gen_random_uuid(), 'note', 'default', 'waiting', 0, 1, '{"v":1}' from generate_series(1, 30000)`)
      await Queue.work({ concurrency: 1 })
      const analysed = DB.table('pg_class').where('relname', 'queue_jobs').where('reltuples', '>', 1000)
      await eventually(() => analysed.exists())
      expect(seen.length).to.be.below(30_000)
    })
  }

  describe('payloads', () => {
    it('gives back any value as it was', async () => {
      const anything = fc.anything({
        withBigInt: true,
        withMap: true,
        withSet: true,
        stringUnit: 'binary',
        key: fc.constantFrom('a', '$type', 'value', '__proto__', '\0', '\ud800'),
        maxDepth: 3,
      })
      const payloads = [
        ...fc.sample(anything, { seed: 18, numRuns: 200 }),
        {
          at: new Date('2024-02-29T09:30:00.123Z'),
          bytes: Buffer.from([0, 255]),
          url: new URL('http://localhost/a'),
        },
        [new Uint8Array([1]), collect([1n]), -0, NaN, undefined, { $type: 'date', value: 'x' }],
      ]
      await start()
      await Queue.dispatchMany(
        Note,
        payloads.map((payload, index) => ({ index, payload })),
      )
      await drain({ concurrency: 50 })
      expect(seen.sort((a, b) => a.index - b.index).map(({ payload }) => payload)).to.deep.equal(payloads)
    })

    it('reads a model afresh, and fails at once by its name when it is gone', async () => {
      const Weigh = jobClass('weigh', ({ parcels: [parcel] }) => void seen.push(parcel.weight), {
        attempts: 5,
      })
      await start(Weigh)
      await Schema.create('parcels', (table) => {
        table.id()
        table.integer('weight')
      })
      const [kept, gone] = [await Parcel.create({ weight: 1 }), await Parcel.create({ weight: 2 })]
      await Queue.dispatchMany(Weigh, [
        { parcels: await Parcel.whereKey(kept.id).get() },
        { parcels: [gone] },
      ])
      await kept.update({ weight: 9 })
      await gone.delete()
      await drain()
      expect(seen).to.deep.equal([9])
      const [{ errors }] = await Queue.failed()
      expect(errors).to.have.length(1)
      expect(errors[0]).to.include({ code: 'E_JOB_MODEL_GONE' })
      expect(errors[0].message).to.include('Parcel 2')
    })

    it('refuses what it cannot store, and stores none of the jobs', async () => {
      await start()
      const circle = { items: [] }
      circle.items.push(circle)
      const refused = [
        { run() {} },
        new Error('x'),
        Promise.resolve(),
        new Date(NaN),
        circle,
        new Parcel(),
        Symbol(),
      ]
      for (const payload of refused)
        await expectFailure(Queue.dispatchMany(Note, [1, payload]), 'E_INVALID_PAYLOAD')
      await expectFailure(
        Queue.dispatch(Note, 'x'.repeat(300_000)),
        'E_PAYLOAD_TOO_LARGE',
        'queue.maxPayload',
      )
      await expectFailure(Queue.dispatch(Note, 1, { delay: 'soon' }), 'E_INVALID_DURATION')
      await expectFailure(Queue.dispatch(Note, 1, { dealy: 1 }), 'E_INVALID_JOB', 'delay')
      await expectFailure(Queue.dispatch(Parcel), 'E_INVALID_JOB', '@Job')
      expect(await Queue.size()).to.equal(0)
    })
  })

  describe('failures', () => {
    it("retries after a backoff, keeps each attempt's error, and can be run again or forgotten", async () => {
      @Job('flaky', { attempts: 3, backoff: [10, '30ms'] })
      class Flaky {
        handle(_, { attempt }) {
          throw new RangeError(`try ${attempt}`)
        }

        failed(payload, error) {
          seen.push([payload, error.message])
        }
      }
      await start(Flaky)
      await Queue.work()
      const { id } = await Queue.dispatch(Flaky, { n: 1 })
      await emptied()
      const [job] = await Queue.failed()
      expect(job).to.include({ id, name: 'flaky', payload: '{"n":1}' })
      expect(job.errors.map(({ name, message }) => `${name} ${message}`)).to.deep.equal(
        [1, 2, 3].map((attempt) => `RangeError try ${attempt}`),
      )
      expect(Date.parse(job.errors[2].at) - Date.parse(job.errors[1].at)).to.be.at.least(28)
      expect(seen).to.deep.equal([[{ n: 1 }, 'try 3']])

      expect(await Queue.retry([id, 'no such id'])).to.equal(1)
      await emptied()
      expect((await Queue.failed())[0].errors).to.have.length(6)
      expect(await Queue.forget('all')).to.equal(1)
      expect(await Queue.status()).to.deep.equal([])
    })

    it('ends a job that never does, aborts its signal, and runs the others', async () => {
      let signal
      const Endless = jobClass('endless', (_, job) => new Promise(() => (signal = job.signal)), {
        timeout: 30,
      })
      await start(Endless)
      await Queue.dispatch(Endless, null)
      await Queue.dispatch(Note, 'other')
      await drain({ concurrency: 1 })
      expect((await Queue.failed())[0].errors[0].code).to.equal('E_JOB_TIMEOUT')
      expect([signal.aborted, seen]).to.deep.equal([true, ['other']])
    })

    it('does not repeat a finished step, but does repeat one that was rolled back', async () => {
      const step = (job, name, value?) => job.step(name, () => seen.push(name) && value)
      const Stepping = jobClass(
        'stepping',
        async (_, job) => {
          const [first] = await Promise.all([step(job, 'a', new Map([[1n, 'x']])), step(job, 'b')])
          await DB.transaction(async () => {
            await step(job, 'c')
            if (job.attempt === 1) throw new Error('once')
          })
          seen.push(first.get(1n))
          await expectFailure(step(job, 'a'), 'E_INVALID_JOB', "'a'")
        },
        { attempts: 2 },
      )
      await start(Stepping)
      await Queue.dispatch(Stepping, null)
      await drain()
      expect(seen).to.deep.equal(['a', 'b', 'c', 'c', 'x'])
      expect(await Queue.failed()).to.deep.equal([])
    })

    it('does not repeat a step whose result cannot be stored', async () => {
      class Charge {}
      const results = { instance: new Charge(), large: 'x'.repeat(300_000) }
      const charge = (kind, job) => job.step('charge', () => seen.push(kind) && results[kind])
      const Charging = jobClass('charging', charge, { attempts: 3 })
      await start(Charging)
      await Queue.dispatchMany(Charging, ['instance', 'large'])
      await drain()
      expect(seen).to.have.members(['instance', 'large'])
      const errors = (await Queue.failed()).flatMap((job) => job.errors)
      expect(errors.map(({ code }) => code)).to.have.members(['E_INVALID_PAYLOAD', 'E_PAYLOAD_TOO_LARGE'])
      expect(errors[0].message).to.include('has run')
    })

    it('keeps a job as failed that catches its own fail()', async () => {
      const Catching = jobClass('catching', async (_, job) => {
        await expectFailure(job.step('early', Promise.resolve()), 'E_INVALID_JOB', 'a function')
        try {
          job.fail('gone')
        } catch {
          seen.push('caught')
        }
      })
      await start(Catching)
      await Queue.chain([Queue.job(Catching, null), Queue.job(Note, 'next')])
      await drain()
      expect(seen).to.deep.equal(['caught'])
      expect((await Queue.failed()).map(({ errors }) => errors[0].message)).to.deep.equal(['gone'])
    })

    it('lets a running job finish when the application closes, and takes no other', async () => {
      const release = latch()
      const Slow = jobClass('slow', async (name) => {
        seen.push(name)
        await release.opened
        seen.push(await DB.table('queue_jobs_schedules').count())
      })
      const app = await context.app({ jobs: [Slow] }, { workInServer: true, concurrency: 1 })
      await app.listen(0)
      await Queue.dispatchMany(Slow, ['first', 'second'])
      await eventually(() => seen.length > 0)
      const closing = app.close()
      release.open()
      await closing
      await start()
      expect(seen).to.deep.equal(['first', 0])
      expect(await Queue.status()).to.have.length(1)
      expect((await Queue.status())[0]).to.include({ waiting: 1, running: 0, failed: 0 })
    })

    it('fails the readiness check while a job has waited too long', async () => {
      const app = await context.app({ jobs: [Note] }, { maxBacklogAge: 1 })
      const ready = async () => (await fetch(`${url}/ready`)).status
      const url = await app.listen(0)
      await Queue.dispatch(Note, 1)
      await eventually(async () => (await ready()) === 503)
      await drain()
      await Queue.dispatch(Note, 2, { delay: '1h' })
      expect(await ready()).to.equal(200)
      await Queue.dispatch(Note, 3, { delay: 5 })
      await eventually(async () => (await ready()) === 503)
      expect((await Queue.status())[0].backlogAge).to.be.within(1, 600_000)
    })
  })

  describe('jobs together', () => {
    it('runs a chain in order, stops it at a failure, and goes on after a retry', async () => {
      let isBroken = true
      const Mend = jobClass('mend', (_, job) => isBroken && job.fail('broken'))
      await start(Mend)
      await Queue.chain([
        Queue.job(Note, 1),
        Queue.job(Note, 2, { queue: 'other' }),
        Queue.job(Mend),
        Queue.job(Note, 3),
      ])
      await drain()
      expect(seen).to.deep.equal([1, 2])
      isBroken = false
      await Queue.retry('all')
      await drain()
      expect(seen).to.deep.equal([1, 2, 3])
    })

    it("runs a batch's final job once, after all have ended, with the count of failures", async () => {
      const Sum = jobClass('sum', (_, { batch }) => void seen.push(batch))
      await start(Sum)
      const notes = Array.from({ length: 30 }, (_, index) => Queue.job(Note, index, { delay: index }))
      await Promise.all([Queue.work(), Queue.work()])
      await Queue.batch([...notes, Queue.job(Refuse, 1)], { finally: Queue.job(Sum) })
      await emptied()
      await Queue.batch([], { finally: Queue.job(Sum) })
      await emptied()
      expect(seen.slice(30)).to.deep.equal([
        { total: 31, failed: 1 },
        { total: 0, failed: 0 },
      ])
    })

    it("retries and forgets a batch's failed jobs after its final job has run, and runs that no second time", async () => {
      let isBroken = true
      const Mend = jobClass('mend', (name, job) => (isBroken ? job.fail('broken') : seen.push(name)))
      await start(Mend)
      await Queue.batch([Queue.job(Mend, 'a'), Queue.job(Mend, 'b')], { finally: Queue.job(Note, 'final') })
      await drain()
      const idOf = async (name) => (await Queue.failed()).find(({ payload }) => payload === `"${name}"`).id
      isBroken = false
      expect([await Queue.retry(await idOf('a')), await Queue.forget(await idOf('b'))]).to.deep.equal([1, 1])
      await drain()
      expect(seen).to.deep.equal(['final', 'a'])
      expect(await Queue.status()).to.deep.equal([])
    })

    it('never runs more of one key than its limit, whatever fails, and runs them all', async () => {
      const limits = { one: 1, two: 2, three: 3 }
      const [running, most] = [{ one: 0, two: 0, three: 0 }, {}]
      const Limited = jobClass(
        'limited',
        async ({ key, pause, fails }, { attempt }) => {
          most[key] = Math.max(most[key] ?? 0, ++running[key])
          await sleep(pause)
          running[key]--
          if (fails && attempt === 1) throw new Error('once')
          seen.push(key)
        },
        { attempts: 2 },
      )
      const plan = fc.record({
        key: fc.constantFrom(...Object.keys(limits)),
        pause: fc.nat(5),
        fails: fc.boolean(),
      })
      await start(Limited)
      await Promise.all([1, 2, 3].map(() => Queue.work({ concurrency: 4 })))
      for (const payload of fc.sample(plan, { seed: 7, numRuns: 40 }))
        await Queue.dispatch(Limited, payload, { limit: { key: payload.key, max: limits[payload.key] } })
      await emptied()
      expect(seen).to.have.length(40)
      for (const [key, limit] of Object.entries(limits)) expect(most[key], key).to.be.within(1, limit)
    })
  })
})

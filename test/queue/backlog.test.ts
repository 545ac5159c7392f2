import { randomUUID } from 'node:crypto'
import { expect } from 'chai'
import { DB, Job, Queue } from 'espalier'
import { DatabaseConsumer } from '../../src/queue/database/database-consumer.js'
import { JobTable } from '../../src/queue/database/job-table.js'
import { onEveryQueue, queueStores } from '../helpers/queues.js'

let seen

@Job('numbered')
class Numbered {
  handle(number: number) {
    seen.push(number)
  }
}

const upTo = (length) => Array.from({ length }, (_, at) => at)

function stopClockAt(moment) {
  performance.now = () => moment
}

function restartClock() {
  delete performance.now
}

/** The part of a worker that claims, on the application's connection so that the test can see what it reads. */
async function withConsumer(work) {
  const worker = { id: randomUUID(), names: ['numbered'], lease: 60_000 }
  const ignore = async () => {}
  const consumer = new DatabaseConsumer(new JobTable(DB.connection(), 'queue_jobs'), worker, ignore, ignore)
  await work(consumer).finally(() => consumer.close())
}

/** Claims enough jobs to get a bookmark, and stops the clock so that it lasts. */
async function claimAndKeepBookmark(consumer, count) {
  const before = performance.now()
  const { jobs } = await consumer.claim('default', count)
  stopClockAt(before)
  return jobs
}

/** How many rows and index entries the open transaction has read. */
async function rowsRead(dialect) {
  if (dialect === 'postgres') {
    const [{ total }] = await DB.raw(`select sum(pg_stat_get_xact_tuples_returned(oid)) as total
      from pg_class where relname like 'queue_jobs%'`)
    return Number(total)
  }
  const counters = await DB.raw(`show session status
    where variable_name in ('Handler_read_next', 'Handler_read_rnd_next', 'Handler_icp_attempts')`)
  return counters.reduce((total, { Value }) => total + Number(Value), 0)
}

onEveryQueue(
  'a backlog',
  (context) => {
    const { dialect } = context.store.engine
    beforeEach(() => (seen = []))
    afterEach(restartClock)

    // SQLite does not count what it reads.
    if (dialect !== 'sqlite') {
      it('is claimed from without reading the jobs ahead, beside or behind', async () => {
        await context.app({ jobs: [Numbered] })
        await Queue.dispatchMany(Numbered, upTo(500))
        await DB.table('queue_jobs').update({ name: 'unknown' })
        await Queue.dispatchMany(Numbered, upTo(300), { delay: '1h' })
        await Queue.dispatchMany(Numbered, upTo(300), { queue: 'another' })
        await Queue.dispatchMany(Numbered, upTo(2000))
        await DB.raw(dialect === 'postgres' ? 'analyze queue_jobs' : 'analyze table queue_jobs')

        // In one transaction, finished jobs stay in the index, as they do until a vacuum or a purge.
        await withConsumer((consumer) =>
          DB.transaction(async () => {
            const costOfClaim = async () => {
              const before = await rowsRead(dialect)
              expect((await consumer.claim('default', 5)).jobs).to.have.length(5)
              return (await rowsRead(dialect)) - before
            }
            expect(await costOfClaim(), 'from the head').to.be.above(500)
            await consumer.complete(await claimAndKeepBookmark(consumer, 500))
            for (let claims = 0; claims < 10; claims++) expect(await costOfClaim()).to.be.below(60)
          }),
        )
      })
    }

    /** Leaves a consumer with a bookmark, and an urgent job before it. */
    async function withUrgentJobBehind(work) {
      await context.app({ jobs: [Numbered] })
      await Queue.dispatchMany(Numbered, upTo(210))
      await withConsumer(async (consumer) => {
        await claimAndKeepBookmark(consumer, 200)
        await Queue.dispatch(Numbered, -1, { priority: 5 })
        await work(async (limit) => {
          const { jobs, isEmpty } = await consumer.claim('default', limit)
          return { numbers: jobs.map(({ payload }) => JSON.parse(payload).data), isEmpty }
        })
      })
    }

    it('lets an urgent job go first, a second after its dispatch at the latest', () =>
      withUrgentJobBehind(async (claim) => {
        restartClock()
        stopClockAt(performance.now() + 1000)
        expect((await claim(3)).numbers).to.eql([-1, 200, 201])
      }))

    it('is not taken for empty while a job waits before the bookmark', () =>
      withUrgentJobBehind(async (claim) => {
        expect(await claim(8)).to.eql({ numbers: upTo(208).slice(200), isEmpty: false })
        expect(await claim(8)).to.eql({ numbers: [208, 209], isEmpty: false })
        expect(await claim(8)).to.eql({ numbers: [-1], isEmpty: true })
      }))

    it('is run by a worker in order, and each job once', async () => {
      await context.app({ jobs: [Numbered] })
      await Queue.dispatchMany(Numbered, upTo(600).slice(300))
      await Queue.dispatchMany(Numbered, upTo(300), { priority: 1 })
      const worker = await Queue.work({ concurrency: 40, stopWhenEmpty: true })
      await worker.stopped
      expect(seen).to.eql(upTo(600))
    })
  },
  queueStores.filter(({ driver }) => driver === 'database'),
)

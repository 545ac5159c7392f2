import { expect } from 'chai'
import { createApp, DB, Job, Queue, Schedule } from 'espalier'
import { Clock } from '../../src/container/clock.js'
import { Scheduler } from '../../src/scheduler/scheduler.js'
import { expectFailure } from '../helpers/failure.js'
import { onEveryQueue, queueStores } from '../helpers/queues.js'
import { eventually } from '../helpers/waiting.js'

const MINUTE = 60_000

function scheduled(cron, options?, handle = () => {}) {
  @Job('tick')
  @Schedule(cron, options)
  class Tick {
    handle() {
      handle()
    }
  }
  return Tick
}

async function lookAt(app, time) {
  app.make(Clock).offset = time - Date.now()
  await app.run(() => app.make(Scheduler).dispatchDue())
}

onEveryQueue('the scheduler', (context) => {
  it('dispatches each tick once from several servers, and once after hours down', async () => {
    const Tick = scheduled('0 * * * *')
    const servers = [await context.app({ jobs: [Tick] }), await context.app({ jobs: [Tick] })]
    const at = (text) => Promise.all(servers.map((app) => lookAt(app, Date.parse(`2030-01-01T${text}Z`))))
    await at('00:30')
    expect(await Queue.size()).to.equal(0)
    for (const time of ['01:01', '01:02', '02:01']) await at(time)
    expect(await Queue.size()).to.equal(2)

    await at('07:30')
    expect(await Queue.size()).to.equal(3)
    const [status] = await servers[0].make(Scheduler).status()
    expect(status).to.deep.include({ missed: 4, nextRun: new Date('2030-01-01T08:00Z') })
    expect(context.logs.map(({ missed }) => missed)).to.deep.equal([4])
  })

  it('leaves a tick out while the last run waits, if asked to', async () => {
    const app = await context.app({ jobs: [scheduled('0 * * * *', { withoutOverlapping: true })] })
    for (const hour of [0, 1, 2]) await lookAt(app, Date.UTC(2030, 0, 1, hour, 1))
    expect(await Queue.size()).to.equal(1)
  })

  it('asks for no negative wait when the next tick passes while it looks', async () => {
    const app = await context.app({ jobs: [scheduled('0 * * * *')] })
    const wait = await app.run(() => {
      DB.listen(({ sql }) => {
        if (/insert into/i.test(sql)) app.make(Clock).offset += 120 * MINUTE
      })
      return app.make(Scheduler).dispatchDue()
    })
    expect(wait).to.equal(0)
  })

  it('runs beside a worker', async () => {
    let runs = 0
    await context.app({ jobs: [scheduled('* * * * * *', {}, () => runs++)] })
    await Queue.work()
    await eventually(() => runs > 0)
  })
})

onEveryQueue(
  'the scheduler through changes of the clock',
  (context) => {
    /** Looks every so many minutes, half a minute after the full one, and gives the number of runs. */
    async function runs(cron, timezone, from, minutes, every) {
      const app = await context.app({ jobs: [scheduled(cron, { timezone })] })
      for (let minute = 0; minute <= minutes; minute += every)
        await lookAt(app, Date.parse(from) + (minute + 0.5) * MINUTE)
      expect((await app.make(Scheduler).status())[0].missed).to.equal(0)
      return Queue.size()
    }

    it('runs 02:30 once on each day over the spring change', async () => {
      expect(await runs('30 2 * * *', 'America/New_York', '2030-03-09T00:00Z', 3 * 1440, 30)).to.equal(3)
    })

    it('runs 01:30 once on each day over the autumn change', async () => {
      expect(await runs('30 1 * * *', 'America/New_York', '2030-11-02T00:00Z', 3 * 1440, 20)).to.equal(3)
    })

    it('runs every minute through the repeated hour', async () => {
      expect(await runs('* * * * *', 'Europe/Lisbon', '2030-10-26T23:45Z', 150, 1)).to.equal(150)
    })
  },
  queueStores.slice(0, 1),
)

describe('a schedule', () => {
  it('is refused at start-up when it cannot be read or never comes', async () => {
    for (const job of [
      scheduled('nightly'),
      scheduled('0 0 30 2 *'),
      scheduled('0 0 * * *', { timezone: 'Lisbon' }),
    ])
      await expectFailure(createApp({ jobs: [job] }), 'E_INVALID_SCHEDULE', 'Tick')
  })
})

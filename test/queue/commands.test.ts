import { expect } from 'chai'
import { createApp, DB, Job, Queue } from 'espalier'
import { expectFailure } from '../helpers/failure.js'
import { Project } from '../helpers/project.js'
import { onEveryQueue, queueStores } from '../helpers/queues.js'

const MEMORY = { dialect: 'sqlite', database: ':memory:' } as const

@Job('sample')
class Sample {
  static seen
  async handle(payload, job) {
    Sample.seen = [payload, job.attempt, await job.step('done', () => 'again')]
  }
}

describe('the commands of the queue', function () {
  this.timeout(300_000)

  it('make the tables and a job, work, and list, retry and forget what failed', async () => {
    const project = await Project.create({
      'ormconfig.ts': `export default { connections: { main: { dialect: 'sqlite', database: 'app.sqlite' } } }`,
      'app/broken.ts': `import { Job, Schedule } from 'espalier'
        @Job('broken') @Schedule('@daily') export class Broken { handle() { throw new Error('no \\x1b[2Jluck') } }`,
      'send.ts': `import { createApp, Queue } from 'espalier'
        import { Broken } from './app/broken.js'
        import { Greet } from './app/jobs/greet.js'
        const app = await createApp({ root: import.meta.dirname })
        await Queue.dispatch(Greet, { message: 'Hi' })
        console.log((await Queue.dispatch(Broken)).id)
        await app.close()`,
    })
    const elegant = async (...args) => {
      const { code, stdout, stderr } = await project.elegant(args)
      expect(code, stderr).to.equal(0)
      return stdout
    }
    try {
      await Promise.all([elegant('queue:table'), elegant('make:job', 'Greet')])
      await elegant('migrate')
      const id = (await project.start('send.ts').finished).stdout.trim()
      expect(await elegant('queue:work', '--stop-when-empty')).to.include('Hi, at attempt 1.')
      expect(await elegant('queue:failed')).to.match(new RegExp(`^${id} +broken .* no  \\[2Jluck$`, 'm'))
      const retried = await project.elegant(['queue:retry', id, 'mistyped'])
      expect(retried.stdout).to.include('1 failed job')
      expect(retried.stderr).to.include('No failed job has the id mistyped.')
      expect(await elegant('queue:status')).to.match(/^default +broken +1 +0 +0 +0/m)
      expect((await project.elegant(['queue:forget', id])).stderr).to.include('E_UNKNOWN_JOB')
      expect(await elegant('schedule:list')).to.match(/^broken +@daily \(UTC\) +\S+T00:00:00/m)
    } finally {
      await project.remove()
    }
  })
})

describe('an application without the queue', () => {
  it('keeps its own queue settings, and is told how to make the table', async () => {
    const own = await createApp({ config: { queue: { broker: 'amqp' } } })
    expect(own.config.get('queue')).to.deep.equal({ broker: 'amqp' })
    await own.close()
    const app = await createApp({ config: { database: { connections: { main: MEMORY } } } })
    await expectFailure(Queue.dispatch(Sample, 1), 'E_QUEUE_TABLE_MISSING', 'queue:table').finally(() =>
      app.close(),
    )
  })
})

onEveryQueue(
  'the queue',
  (context) => {
    it('runs a job that was stored in version 1', async () => {
      await context.app({ jobs: [Sample] })
      await DB.table('queue_jobs').insert({
        id: '019b4f6e-8c00-7000-8000-000000000001',
        name: 'sample',
        queue: 'default',
        state: 'waiting',
        turn: 0,
        run_at: 1,
        attempts: 1,
        payload:
          '{"v":1,"data":[{"$type":"date","value":"2027-01-15 09:30:00"},{"$type":"map","value":[[{"$type":"bigint","value":"7"},{"$type":"buffer","value":"AP8="}]]}]}',
        steps: '{"done":{"$type":"set","value":["before"]}}',
      })
      await (
        await Queue.work({ stopWhenEmpty: true })
      ).stopped
      const payload = [new Date('2027-01-15T09:30:00Z'), new Map([[7n, Buffer.from([0, 255])]])]
      expect(Sample.seen).to.deep.equal([payload, 2, new Set(['before'])])
    })

    it("refuses a dispatch in another connection's transaction", async () => {
      const { connections } = context.config.database
      await context.app({
        config: { database: { default: 'main', connections: { ...connections, other: MEMORY } } },
      })
      const other = DB.connection('other')
      await expectFailure(
        other.transaction(() => Queue.dispatch(Sample, 1)),
        'E_QUEUE_OTHER_TRANSACTION',
      )
      await other.transaction(() => other.afterCommit(() => Queue.dispatch(Sample, 1)))
      expect(await Queue.size()).to.equal(1)
    })
  },
  queueStores.slice(0, 1),
)

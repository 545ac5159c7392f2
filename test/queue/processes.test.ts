import { readFile, writeFile } from 'node:fs/promises'
import { expect } from 'chai'
import { DB, Job, Queue } from 'espalier'
import { Project } from '../helpers/project.js'
import { proxyTo } from '../helpers/proxy.js'
import { emptied, onEveryQueue, withQueueKeys } from '../helpers/queues.js'
import { eventually } from '../helpers/waiting.js'

/** Each job does the things that its payload lists. A file named `open` lets a waiting one go on. */
const TASK = `
import { appendFileSync, existsSync } from 'node:fs'
import { setTimeout as sleep } from 'node:timers/promises'
import { Job } from 'espalier'

const log = (line) => appendFileSync('log', line + '\\n')

@Job('task')
export class Task {
  async handle({ name, does }, job) {
    log(name + ' starts')
    job.signal.addEventListener('abort', () => log(name + ' is aborted: ' + job.signal.reason.code))
    if (does === 'step') await job.step('first', () => log(name + ' steps'))
    if (does === 'kill') process.kill(process.pid, 'SIGKILL')
    if (does === 'block') Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 2 * Number(process.env.LEASE))
    else while (!existsSync('open') && !(does === 'step' && job.attempt > 1)) await sleep(10)
    log(name + ' ends')
  }
}`

const DISPATCH_AND_DIE = `
import { createApp, DB, Queue } from 'espalier'
import { Task } from './app/task.js'

await createApp({ root: import.meta.dirname })
await DB.transaction(async () => {
  await DB.afterCommit(() => process.kill(process.pid, 'SIGKILL'))
  await Queue.dispatch(Task, { name: 'a' })
})`

@Job('task')
class Task {
  handle(_payload) {}
}

onEveryQueue('workers in processes of their own', (context) => {
  let project, workers

  beforeEach(async () => {
    const sections = Object.entries(context.settings()).map(([name, settings]) => {
      const more = name === 'queue' ? ', lease: Number(process.env.LEASE ?? 1000)' : ''
      return [`config/${name}.ts`, `export default { ...${JSON.stringify(settings)}${more} }`]
    })
    project = await Project.create({
      'app/task.ts': TASK,
      'die.ts': DISPATCH_AND_DIE,
      log: '',
      ...Object.fromEntries(sections),
    })
    workers = []
    await context.app()
  })
  afterEach(async () => {
    for (const { child } of workers) child.kill('SIGKILL')
    await Promise.all(workers.map(({ finished }) => finished))
    await project.remove()
  })

  async function worker(lease = 1000) {
    const started = project.startElegant(['queue:work'], { env: { LEASE: String(lease) } })
    workers.push(started)
    await eventually(() => started.output.stdout || started.child.exitCode !== null)
    expect(started.output.stdout, started.output.stderr).to.include('Working')
    return started
  }
  const lines = async () => (await readFile(project.path('log'), 'utf8')).split('\n').filter(Boolean)
  const logged = (line, times = 1) =>
    eventually(async () => (await lines()).filter((each) => each === line).length >= times)
  const open = () => writeFile(project.path('open'), '')

  it('runs a job whose process was killed just after the commit', async () => {
    await project.start('die.ts').finished
    await open()
    await worker()
    await logged('a ends')
  })

  it("goes on after a killed worker's last step, and keeps a limit through it", async () => {
    const limit = { key: 'one' }
    await Queue.dispatch(Task, { name: 'a', does: 'step' }, { limit })
    const first = await worker()
    await eventually(async () => (await lines()).includes('a steps') && (await hasSteps()))
    await Queue.dispatchMany(Task, [{ name: 'b' }, { name: 'c' }], { limit })
    await worker()
    expect(await lines()).to.deep.equal(['a starts', 'a steps'])

    first.child.kill('SIGKILL')
    await first.finished
    await open()
    await emptied()
    const after = (await lines()).slice(2)
    expect(after).to.have.members(['a', 'b', 'c'].flatMap((name) => [`${name} starts`, `${name} ends`]))
    expect(after.map((line) => line.slice(2))).to.deep.equal([
      'starts',
      'ends',
      'starts',
      'ends',
      'starts',
      'ends',
    ])
  })
  async function hasSteps() {
    if (context.store.driver === 'database') return DB.table('queue_jobs').whereNotNull('steps').exists()
    return withQueueKeys(context.config, async (client, keys) => {
      const jobs = keys.filter((key) => /\|task:[\da-f-]{36}$/.test(key))
      return (await Promise.all(jobs.map((key) => client.hGet(key, 'progress')))).some(Boolean)
    })
  }

  it('runs once a job that blocks the event loop for two leases, and one that runs through SIGTERM', async () => {
    const pair = await Promise.all([worker(2000), worker(2000)])
    await Queue.dispatch(Task, { name: 'busy', does: 'block' })
    await emptied()
    await Queue.dispatch(Task, { name: 'slow' })
    await logged('slow starts')
    for (const { child } of pair) child.kill('SIGTERM')
    await Promise.race(pair.map(({ finished }) => finished))
    await open()
    for (const { finished } of pair) expect(await finished).to.include({ code: 0, stderr: '' })
    expect(await lines()).to.deep.equal(['busy starts', 'busy ends', 'slow starts', 'slow ends'])
    expect(await Queue.status()).to.deep.equal([])
  })

  // A process that is frozen in the middle of a write would hold SQLite's only lock.
  if (context.store.engine.dialect !== 'sqlite') {
    it("aborts a frozen worker's job once another has it, and refuses its outcome", async () => {
      await Queue.chain([Queue.job(Task, { name: 'a' }), Queue.job(Task, { name: 'next' })])
      const frozen = await worker()
      await logged('a starts')
      await worker()
      // Stopped inside a transaction, it would keep the job's row locked.
      for (let taken = false; !taken; frozen.child.kill('SIGCONT')) {
        frozen.child.kill('SIGSTOP')
        taken = await Promise.race([
          logged('a starts', 2),
          new Promise((end) => setTimeout(end, 5000, false)),
        ])
      }
      await logged('a is aborted: E_JOB_LEASE_LOST')
      await open()
      await emptied()
      await eventually(() => frozen.output.stderr.includes('was refused'))
      expect((await lines()).filter((line) => line === 'next starts')).to.have.length(1)
    })

    it('keeps a job whose retry was cut off', async () => {
      const isRedis = context.store.driver === 'redis'
      const { url } = isRedis ? context.config.redis : context.config.database.connections.main
      const proxy = await proxyTo(url)
      const attempts = []
      @Job('cut', { attempts: 2 })
      class Cut {
        handle(_, { attempt }) {
          attempts.push(attempt)
          if (attempt > 1) return
          proxy.stop()
          throw new Error('once')
        }
      }
      const main = { ...context.config.database.connections.main, url: proxy.url }
      const config = isRedis ? { redis: { url: proxy.url } } : { database: { connections: { main } } }
      const app = await context.app({ jobs: [Cut], config })
      await Queue.dispatch(Cut, null)
      await Queue.work()
      await eventually(() => context.logs.some(({ msg }) => msg.includes('cannot be reached')))
      await proxy.restore()
      await eventually(() => attempts.length === 2)
      await app.close()
      expect(attempts).to.deep.equal([1, 2])
      expect(await Queue.status()).to.deep.equal([])
    })
  }

  if (context.store.engine.dialect === 'postgres') {
    it('fails a job that kills each worker, and not the job beside it', async () => {
      await Queue.dispatchMany(Task, [{ name: 'killer', does: 'kill' }, { name: 'bystander' }])
      for (let crashes = 0; crashes < 2; crashes++) await (await worker(400)).finished
      await open()
      await (
        await worker(400)
      ).finished
      await worker(400)
      await emptied()
      const [failed, ...others] = await Queue.failed()
      expect(others).to.deep.equal([])
      expect(failed.payload).to.include('killer')
      expect(failed.errors.map(({ code }) => code)).to.deep.equal([
        ...Array(3).fill('E_JOB_LEASE_LOST'),
        'E_JOB_CRASHED',
      ])
      expect(await lines()).to.include('bystander ends')
    })
  }
})

import { execFile } from 'node:child_process'
import { join } from 'node:path'
import { expect } from 'chai'
import { KEY } from '../helpers/application.js'

/** Mocha has its own answer to an unhandled rejection, so these run in a process of their own. */
function run(steps: string, ...flags: string[]) {
  const script = `
    import { once, EventEmitter } from 'node:events'
    import { createApp, Job, Model, Queue, Route } from 'espalier'
    class Note extends Model {}
    class Careless { handle() { new Note().save() } }
    Job('careless')(Careless)
    const logs = new EventEmitter()
    const app = await createApp({
      jobs: [Careless],
      config: {
        app: { key: '${KEY}' },
        log: { level: 'error', stream: { write: (line) => logs.emit('line', JSON.parse(line)) } },
        database: { default: 'main', connections: { main: { dialect: 'sqlite', database: ':memory:' } } },
      },
      routes() {
        Route.post('/save', () => { new Note().save(); return 'saved' })
        Route.post('/later', () => { setTimeout(async () => { throw new Error('Later') }, 5); return 'soon' })
      },
    })
    const url = await app.listen(0)
    ${steps}
    await app.close()
    console.log('listeners', process.listenerCount('unhandledRejection'))`
  const options = [...flags, '--import', '@oxc-node/core/register', '--input-type=module', '-e', script]
  return new Promise<{ code: unknown; stdout: string; stderr: string }>((resolve) => {
    execFile(
      process.execPath,
      options,
      { cwd: join(import.meta.dirname, '../..') },
      (error, stdout, stderr) => resolve({ code: error?.code ?? 0, stdout, stderr }),
    )
  })
}

describe('a rejection that nobody awaited', () => {
  it("is logged with its request's id, and the process goes on", async () => {
    const { code, stdout, stderr } = await run(`
      for (const path of ['/save', '/later']) {
        const init = { method: 'POST', body: new URLSearchParams('a=1'), headers: { 'x-request-id': 'id' + path.slice(1) } }
        const [[line], answer] = await Promise.all([once(logs, 'line'), fetch(url + path + '?secret', init)])
        console.log(answer.status, line.requestId, line.path, /notes|Later/.exec(line.err.message)[0])
      }`)
    expect(code, stderr).to.equal(0)
    expect(stdout).to.equal('200 idsave /save notes\n200 idlater /later Later\nlisteners 0\n')
  })

  it("is logged with its job's id, and the worker goes on", async () => {
    const { code, stdout, stderr } = await run(`
      const { migrateTemplate } = await import('./test/helpers/queues.ts')
      await migrateTemplate('queue-jobs', { table: 'queue_jobs' })
      const worker = await Queue.work()
      for (let round = 0; round < 2; round++) {
        const [[line], { id }] = await Promise.all([once(logs, 'line'), Queue.dispatch(Careless, {})])
        console.log(line.job, line.jobId === id, line.err.message.includes('notes'))
      }
      await worker.stop()`)
    expect(code, stderr).to.equal(0)
    expect(stdout).to.equal('careless true true\ncareless true true\nlisteners 0\n')
  })

  it('still ends the process if it comes from no request, unless a flag of Node says otherwise', async () => {
    const steps = `Promise.reject(new Error('Outside')); await new Promise(setImmediate)`
    const [ended, warned] = await Promise.all([run(steps), run(steps, '--unhandled-rejections=warn')])
    expect(ended.code).to.be.above(0)
    expect(ended.stderr).to.include('Outside')
    expect(warned.code).to.equal(0)
    expect(warned.stderr).to.include('Outside')
  })
})

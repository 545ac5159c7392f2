import { expect } from 'chai'
import { Gate, Job, Queue, Schedule } from 'espalier'
import { expectFailure } from '../helpers/failure.js'
import { onEveryQueue, queueStores } from '../helpers/queues.js'
import { eventually, latch } from '../helpers/waiting.js'

const ATTACK = '<script>alert(1)</script>'
let release

@Job('reports.nightly')
@Schedule('30 2 * * *', { timezone: 'Europe/Lisbon' })
class Report {
  async handle(payload?) {
    if (payload === 'slow') return release.opened
    throw new Error(`No ${payload}`)
  }
}

async function serve(context, env, options = {}, queue: object = { page: '/queue' }) {
  const config = { app: { env, key: 'k'.repeat(64) }, session: { driver: 'memory' } }
  const app = await context.app({ jobs: [Report], config, ...options }, queue)
  return `${await app.listen(0)}/queue`
}

onEveryQueue("the queue's page", (context) => {
  it('shows jobs and schedules as text, and retries a job only with the CSRF token', async () => {
    const url = await serve(context, 'development')
    release = latch()
    const worker = await Queue.work({ queues: ['default'], schedule: false })
    const { id } = await Queue.dispatch(Report, ATTACK)
    const slow = await Queue.dispatch(Report, 'slow')
    await Queue.dispatch(Report, 'waits', { queue: 'mail' })
    await eventually(async () => (await Queue.status()).some(({ failed, running }) => failed && running))
    const response = await fetch(url).finally(() => release.open())
    const html = await response.text()
    await worker.stop()

    const [queues, running, failed, schedules] = html.split('<h2>').slice(1)
    expect(queues).to.include('<td>mail</td><td>reports.nightly</td><td>1</td><td>0</td>')
    expect(running).to.include(slow.id)
    expect(failed).to.include(id).and.include('No &lt;script&gt;').and.include('<pre>&quot;&lt;script&gt;')
    expect(schedules).to.include('30 2 * * * (Europe/Lisbon)')
    expect(html).not.to.include('<script')

    const cookies = response.headers.getSetCookie().map((line) => line.split(';')[0])
    const headers = { cookie: cookies.join('; ') }
    const post = (fields) => fetch(url, { method: 'POST', headers, body: new URLSearchParams(fields) })
    const [, _token] = /name="_token" value="(.+?)"/.exec(html)
    expect((await post({ retry: id })).status).to.equal(419)
    expect(await (await post({ retry: 'all', _token })).text()).to.include('no longer among')
    expect(await Queue.failed()).to.have.length(1)
    expect(await (await post({ retry: id, _token })).text()).to.include('will run again')
    expect([await Queue.failed(), await Queue.size()]).to.deep.equal([[], 2])
  })
})

onEveryQueue(
  "the way to the queue's page",
  (context) => {
    const statusOf = async (url) => (await fetch(url)).status

    it('is closed outside development, and a gate decides wherever there is one', async () => {
      expect(await statusOf(await serve(context, 'staging'))).to.equal(403)
      for (const [env, allowed, status] of [
        ['staging', true, 200],
        ['development', false, 403],
      ]) {
        const url = await serve(context, env)
        Gate.define('viewQueue', () => allowed, { guests: true })
        expect(await statusOf(url)).to.equal(status)
      }
    })

    it('takes no route unless it is asked for', async () => {
      const routes = (router) => void router.get('/queue', () => 'mine')
      const url = await serve(context, 'development', { routes }, {})
      expect(await (await fetch(url)).text()).to.equal('mine')
      await expectFailure(serve(context, 'development', { routes }), 'E_ROUTE_CONFLICT', '/queue')
    })
  },
  queueStores.slice(0, 1),
)

import { expect } from 'chai'
import { KEY } from '../helpers/application.js'
import { Browser } from '../helpers/browser.js'
import { Project } from '../helpers/project.js'
import { eventually } from '../helpers/waiting.js'
import { type Backend, drivers } from './drivers.js'
import { site } from './site.js'

const shared = drivers.filter((driver) => driver.shared)

/** One application for each driver. A request waits until fifteen have loaded their session. */
const SERVER = `
import { createApp, Route } from 'espalier'

const urls = []
for (const config of JSON.parse(process.env.CONFIGS)) {
  const waiting = []
  const routes = () => {
    Route.get('/add/:key', async ({ session, params }) => {
      await new Promise((resolve) => waiting.push(resolve) === 15 && waiting.forEach((go) => go()))
      session.put('keys.' + params.key, true)
      session.increment('count')
      return 'added'
    }).middleware('web')
    Route.get('/churn', async ({ session }) => {
      for (;;) {
        session.increment('a')
        session.increment('b')
        await session.save()
      }
    }).middleware('web')
  }
  urls.push(await (await createApp({ config, routes })).listen(0))
}
console.log(JSON.stringify(urls))
`

describe('sessions across two processes', () => {
  let project: Project, backends: Backend[], server: ReturnType<Project['start']>, urls: string[]

  before(async () => {
    backends = []
    for (const driver of shared) backends.push(await driver.open())
    project = await Project.create({ 'server.ts': SERVER })
    const CONFIGS = JSON.stringify(backends.map(({ config }) => ({ ...config, app: { key: KEY } })))
    server = project.start('server.ts', { env: { CONFIGS } })
    urls = JSON.parse(await eventually(() => server.output.stdout || server.output.stderr))
  })

  after(async () => {
    server.child.kill('SIGKILL')
    await server.finished
    for (const backend of backends) await backend.drop?.()
    await project.remove()
  })

  shared.forEach(({ name }, index) => {
    it(`leaves thirty keys and a count of thirty in ${name}`, async () => {
      const { visitor } = await site(backends[index].config)
      await visitor.run(() => {})
      const elsewhere = new Browser(urls[index], visitor.cookies)
      const fifteen = [...Array(15).keys()]
      const add =
        (n) =>
        ({ session }) => (session.put(`keys.here${n}`, true), void session.increment('count'))
      const finishers = await Promise.all(fifteen.map((n) => visitor.begin(add(n))))
      await Promise.all([
        ...fifteen.map((n) => elsewhere.request(`/add/there${n}`)),
        ...finishers.map((finish) => finish()),
      ])

      const { keys, count } = await visitor.data()
      expect([Object.keys(keys).length, count]).to.deep.equal([30, 30])
    })
  })

  it('loses nothing to a process that writes without pause, and is not blocked when that one is killed', async () => {
    const index = shared.findIndex(({ name }) => name === 'file')
    const { visitor } = await site(backends[index].config)
    await visitor.run(() => {})
    const churning = new Browser(urls[index], visitor.cookies).request('/churn').catch(() => {})
    await eventually(async () => (await visitor.data()).a)
    for (let n = 0; n < 10; n++) await visitor.run(({ session }) => session.increment('mine'))

    server.child.kill('SIGKILL')
    await churning
    await visitor.run(({ session }) => session.increment('mine'))
    const { a, b, mine } = await visitor.data()
    expect([a, mine]).to.deep.equal([b, 11])
  })
})

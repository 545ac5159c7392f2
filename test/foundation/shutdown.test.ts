import { expect } from 'chai'
import { DB } from 'espalier'
import { engines } from '../helpers/engines.js'
import { Project } from '../helpers/project.js'
import { eventually } from '../helpers/waiting.js'

const SERVER = `
import { createServer } from 'node:net'
import { setTimeout as sleep } from 'node:timers/promises'
import { createApp, DB, Route, ServiceProvider } from 'espalier'

class Watcher extends ServiceProvider {
  shutdown() { console.log('providers') }
}
const stillListening = (url) => fetch(url).then(() => true, () => false)

const app = await createApp({
  providers: [Watcher],
  config: { database: JSON.parse(process.env.DATABASE), http: { shutdownTimeout: Number(process.env.DEADLINE) } },
  routes() {
    Route.get('/hang', () => new Promise(() => console.log('between')))
    Route.get('/transfer', async () => {
      await DB.statement('INSERT INTO steps VALUES (1)')
      console.log('between')
      while (await stillListening(url)) await sleep(10)
      await DB.statement('INSERT INTO steps VALUES (2)')
      console.log('finished')
      return 'done'
    })
  },
})
// Holds the process open, as a queue's connection would.
createServer().listen(0, '127.0.0.1')
const url = await app.listen(0)
console.log(url)
`

describe('SIGTERM', () => {
  let project
  before(async () => (project = await Project.create({ 'server.ts': SERVER })))
  after(() => project.remove())

  async function terminateDuring(path, database, deadline) {
    const server = project.start('server.ts', {
      env: { DATABASE: JSON.stringify(database), DEADLINE: deadline },
    })
    try {
      const [url] = await eventually(() => /http\S+/.exec(server.output.stdout))
      const answer = fetch(url + path).then(
        (response) => response.text(),
        () => 'cut off',
      )
      await eventually(() => server.output.stdout.includes('between'))
      server.child.kill('SIGTERM')
      return { answer: await answer, ...(await server.finished) }
    } finally {
      server.child.kill('SIGKILL')
    }
  }

  for (const engine of engines) {
    it(`lets a request between two queries finish, on ${engine.name}`, async () => {
      const { config, ...scratch } = await engine.scratch()
      await DB.connect(config)
      try {
        await DB.statement('CREATE TABLE steps (step INTEGER)')
        const { answer, code, stdout } = await terminateDuring('/transfer', config, '30000')
        expect([answer, code]).to.deep.equal(['done', 0])
        expect(stdout).to.match(/finished\nproviders\n$/)
        expect([...(await DB.raw('SELECT step FROM steps ORDER BY step'))]).to.deep.equal([
          { step: 1 },
          { step: 2 },
        ])
      } finally {
        await DB.close()
        await scratch.drop()
      }
    })
  }

  it('ends the process with a failure when a request outlasts the deadline', async () => {
    const database = { connections: { main: { dialect: 'sqlite', database: ':memory:' } } }
    const { answer, code, stdout } = await terminateDuring('/hang', database, '50')
    expect([answer, code]).to.deep.equal(['cut off', 1])
    expect(stdout).to.include('providers')
  })
})

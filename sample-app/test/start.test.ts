import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { join } from 'node:path'
import { expect } from 'chai'
import supertest from 'supertest'
import { engines } from '../../test/helpers/engines.js'
import { PASSWORD, publish } from './conduit.js'

describe('npm start', function () {
  this.timeout(240_000)
  const running = new Set<() => Promise<unknown>>()

  /** Resolves once it listens. `stop` sends npm SIGTERM, and gives its exit code. */
  async function start(env) {
    const npm = spawn('npm', ['start'], {
      cwd: join(import.meta.dirname, '../..'),
      env: {
        ...process.env,
        NODE_ENV: 'production',
        APP_KEY: 'k'.repeat(32),
        PORT: '0',
        HOST: '127.0.0.1',
        ...env,
      },
      stdio: ['ignore', 'pipe', 'inherit'],
    })
    const exited = once(npm, 'exit')
    const stop = async () => (running.delete(stop), npm.kill('SIGTERM'), (await exited)[0])
    running.add(stop)

    let output = ''
    for await (const text of npm.stdout.iterator({ destroyOnReturn: false })) {
      const url = /listening on (\S+)\n/.exec((output += text))?.[1]
      if (url) return { client: supertest.agent(url), stop }
    }
    throw new Error(`npm start ended with: ${output}`)
  }

  for (const engine of engines) {
    it(`migrates and seeds ${engine.name} once for two processes, and keeps an article over a restart`, async () => {
      const { connection, drop } = await engine.scratch()
      const env = { DATABASE_URL: connection.url ?? '', DATABASE_FILE: connection.database ?? '' }
      try {
        const [one, two] = await Promise.all([start(env), start(env)])
        const user = { username: 'pear', email: 'pear@example.com', password: PASSWORD }
        const { body } = await one.client.post('/api/users').send({ user }).expect(201)
        const article = await publish(two.client.set('Authorization', `Token ${body.user.token}`))
        expect(await Promise.all([one.stop(), two.stop()])).to.deep.equal([0, 0])
        await one.client.get('/').then(expect.fail, ({ code }) => expect(code).to.equal('ECONNREFUSED'))

        const { client } = await start(env)
        await client.get(`/api/articles/${article.slug}`).expect(200, { article })
        expect((await client.get('/api/articles')).body.articlesCount).to.equal(3 + 1)
        await client.get('/').expect(200, /demo-pear/)
      } finally {
        await Promise.all([...running].map((stop) => stop()))
        await drop()
      }
    })
  }
})

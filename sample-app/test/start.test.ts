import { spawn } from 'node:child_process'
import { randomBytes } from 'node:crypto'
import { once } from 'node:events'
import { mkdtemp, rm } from 'node:fs/promises'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { expect } from 'chai'
import { createClient } from 'redis'
import S3rver from 's3rver'
import supertest from 'supertest'
import { engines } from '../../test/helpers/engines.js'
import { PASSWORD, PIXEL, publish } from './conduit.js'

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
      if (url) return { client: supertest.agent(url), url, stop }
    }
    throw new Error(`npm start ended with: ${output}`)
  }

  for (const engine of engines) {
    it(`migrates and seeds ${engine.name} once for two processes, and keeps an article over a restart`, async () => {
      const database = await engine.scratch()
      const { connection } = database
      const env = { DATABASE_URL: connection.url ?? '', DATABASE_FILE: connection.database ?? '' }
      try {
        const [one, two] = await Promise.all([start(env), start(env)])
        const user = { username: 'pear', email: 'pear@example.com', password: PASSWORD }
        const { body } = await one.client.post('/api/users').send({ user }).expect(201)
        const article = await publish(two.client.set('Authorization', `Token ${body.user.token}`))
        expect(await Promise.all([one.stop(), two.stop()])).to.deep.equal([0, 0])
        expect(await fetch(one.url).catch(({ cause }) => cause.code)).to.equal('ECONNREFUSED')

        const { client } = await start(env)
        await client.get(`/api/articles/${article.slug}`).expect(200, { article })
        expect((await client.get('/api/articles')).body.articlesCount).to.equal(3 + 1)
        await client.get('/').expect(200, /flat-pear-tree/)
      } finally {
        await Promise.all([...running].map((stop) => stop()))
        await database.drop()
      }
    })
  }

  it('shares sessions and rate limits through Redis, and uploads through S3', async function () {
    if (!process.env.TEST_REDIS_URL) this.skip()
    const directory = await mkdtemp(join(tmpdir(), 'conduit-'))
    const configureBuckets = [{ name: 'uploads' }]
    const s3 = new S3rver({ address: '127.0.0.1', port: 0, silent: true, directory, configureBuckets })
    const env = {
      DATABASE_URL: '',
      DATABASE_FILE: join(directory, 'conduit.sqlite'),
      REDIS_URL: process.env.TEST_REDIS_URL,
      S3_ENDPOINT: `http://127.0.0.1:${(await s3.run()).port}`,
      S3_BUCKET: 'uploads',
      S3_KEY: 'S3RVER',
      S3_SECRET: 'S3RVER',
      TRUSTED_PROXIES: '127.0.0.1',
      AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED: 'true',
    }
    const tokenIn = ({ text }) => /name="_token" value="(.+?)"/.exec(text)![1]
    const redis = await createClient({ url: env.REDIS_URL }).connect()
    try {
      const [one, two] = await Promise.all([start(env), start(env)])
      // An address of its own has a count of its own.
      const address = ['10', ...randomBytes(3)].join('.')
      const browser = supertest.agent('').set('X-Forwarded-For', address)
      const _token = tokenIn(await browser.get(`${one.url}/register`))
      const user = { username: 'pear', email: 'pear@example.com', password: PASSWORD }
      await browser.post(`${one.url}/api/users`).send({}).expect('X-RateLimit-Remaining', '2999')
      await browser
        .post(`${two.url}/register`)
        .type('form')
        .send({ ...user, _token })
        .expect('X-RateLimit-Remaining', '2998')

      const settings = await browser.get(`${one.url}/settings`).expect(200)
      const saved = await browser
        .post(`${two.url}/settings`)
        .field('_token', tokenIn(settings))
        .attach('avatar', PIXEL, 'me.png')
        .expect(302)
      const { image } = (await one.client.get('/api/profiles/pear')).body.profile
      expect(image).to.include(env.S3_ENDPOINT)
      await supertest(image).get('').expect(200, PIXEL)
      const [, session] = /conduit_session=s%3A([^.]+)/.exec(saved.request.cookies)!
      expect(await redis.del(`sess:${session}`)).to.equal(1)
    } finally {
      await Promise.all([...running].map((stop) => stop()))
      await Promise.all([s3.close(), redis.close()])
      await rm(directory, { recursive: true })
    }
  })
})

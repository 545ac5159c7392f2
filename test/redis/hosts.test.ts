import { mkdtemp, rm } from 'node:fs/promises'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { expect } from 'chai'
import { Route } from 'espalier'
import { createClient } from 'redis'
import { type Certificates, makeCertificates, OPENSSL } from '../helpers/certificates.js'
import { expectFailure } from '../helpers/failure.js'
import { startServer } from '../helpers/own-process.js'
import { freePort } from '../helpers/own-servers.js'
import { findProgram } from '../helpers/programs.js'
import { proxyTo } from '../helpers/proxy.js'
import { eventually } from '../helpers/waiting.js'
import { site } from '../session/site.js'

const UNHURRIED = 30_000

describe('Redis as hosts run it', () => {
  let folder: string

  before(async function () {
    if (!findProgram('redis-server')) this.skip()
    folder = await mkdtemp(join(tmpdir(), 'espalier-redis-'))
  })
  after(() => folder && rm(folder, { recursive: true }))

  async function startRedis(settings: (port: number) => string = () => '') {
    const port = await freePort()
    const line = `--bind 127.0.0.1 --port ${port} --dbfilename ${port}.rdb --repl-diskless-sync-delay 0 ${settings(port)}`
    await startServer('redis-server', port, ['--save', '', ...line.trim().split(' ')], folder)
    return { port, address: `127.0.0.1:${port}`, url: `redis://127.0.0.1:${port}` }
  }

  async function command(url: string, ...words: string[]) {
    const client = await createClient({ url }).connect()
    return client.sendCommand<string>(words).finally(() => client.destroy())
  }

  const siteOn = (redis) =>
    site(
      {
        redis: { timeout: UNHURRIED, ...redis },
        session: { driver: 'redis', timeout: UNHURRIED },
        rateLimit: { store: 'redis' },
        health: { timeout: UNHURRIED },
      },
      { routes: () => void Route.get('/limited', () => 'fine').middleware('throttle:1000,1') },
    )

  async function keepsSessions(redis) {
    const served = await siteOn(redis)
    await served.visitor.run(({ session }) => session.put('a', 1))
    expect(await served.visitor.data()).to.deep.equal({ a: 1 })
    await served.http.get('/ready').expect(200)
    return served
  }

  async function whyNotReady(redis): Promise<string> {
    const { http } = await siteOn(redis)
    return (await http.get('/ready').expect(503)).body.failures.redis
  }

  describe('a URL beside stated settings', () => {
    it('gives way to a stated password, and supplies what is not stated', async () => {
      const { address } = await startRedis(() => '--user shop on >right ~* +@all --requirepass other')
      await keepsSessions({ url: `redis://shop:stale@${address}/3`, password: 'right' })
      expect(await command(`redis://:other@${address}/3`, 'DBSIZE')).to.equal(1)
      await keepsSessions({ url: `redis://shop@${address}`, password: 'right' })
      await keepsSessions({ url: `redis://nobody:right@${address}`, username: 'shop' })
      await keepsSessions({ url: `redis://shop:stale@${address}`, options: { password: 'right' } })
      expect(await whyNotReady({ url: `redis://shop:right@${address}`, password: 'wrong' })).to.include(
        'WRONGPASS',
      )
    })

    it('gives way to a stated database, but not to settings that are left at their defaults', async () => {
      const { url } = await startRedis()
      await keepsSessions({ url: `${url}/3`, database: 5 })
      await keepsSessions({ url: `${url}/7`, database: 0, password: '', host: '127.0.0.1', port: 1 })
      const sizes = await Promise.all([0, 3, 5, 7].map((database) => command(`${url}/${database}`, 'DBSIZE')))
      expect(sizes).to.deep.equal([0, 0, 1, 1])
    })

    it('reads a password with escapes, or with a bare percent sign', async () => {
      const { address } = await startRedis(() => '--requirepass 100%sure@home')
      await keepsSessions({ url: `redis://:100%25sure%40home@${address}` })
      await keepsSessions({ url: `redis://:100%sure%40home@${address}` })
    })

    it('names a parameter that has no effect, and a path that is no database', async () => {
      const { url } = await startRedis()
      const { logs } = await keepsSessions({ url: `${url}?family=6&ssl=false` })
      expect(logs.map(({ msg }) => msg).filter((text) => text.includes('Redis URL'))).to.deep.equal([
        `The parameter 'family' of the Redis URL has no effect. State it in the redis settings.`,
      ])
      expect(await whyNotReady({ url: `${url}/cache` })).to.include('not the number of a database')
      await expectFailure(siteOn({ url, ssl: 'yes' }), 'E_INVALID_CONFIG', 'redis.ssl')
    })
  })

  describe('a password function', () => {
    it('is asked for each new connection, so a rotated password is picked up', async () => {
      const { address } = await startRedis(() => '--requirepass first')
      let [password, calls] = ['first', 0]
      const { visitor } = await keepsSessions({
        url: `redis://:stale@${address}`,
        password: async () => (calls++, password),
      })
      expect(calls).to.equal(1)

      password = 'second'
      await command(`redis://:first@${address}`, 'CONFIG', 'SET', 'requirepass', password)
      await command(`redis://:second@${address}`, 'CLIENT', 'KILL', 'TYPE', 'normal')
      await eventually(async () => (await visitor.send(() => 'fine')).status === 200)
      expect([calls, await visitor.data()]).to.deep.equal([2, { a: 1 }])
    })

    it('is a 503 while it fails or hangs, and leaves no connection behind', async () => {
      const { address } = await startRedis(() => '--requirepass right')
      const url = `redis://${address}`
      let answer: () => unknown = () => Promise.reject(new Error('the vault is sealed'))
      const { http } = await siteOn({ url, password: () => answer() })
      expect((await http.get('/ready').expect(503)).body.failures.redis).to.include('the vault is sealed')
      const hanging = { url, timeout: 1000, password: () => new Promise(() => {}) }
      expect(await whyNotReady(hanging)).to.include('redis.timeout')
      const connections = async () => (await command(`redis://:right@${address}`, 'CLIENT', 'LIST')).trim()
      await eventually(async () => (await connections()).split('\n').length === 1)

      answer = () => 'right'
      await http.get('/ready').expect(200)
    })
  })

  describe('TLS', () => {
    let certificates: Certificates

    before(async function () {
      if (!OPENSSL) this.skip()
      certificates = await makeCertificates(folder)
    })

    function startWithTls() {
      const files = `--tls-cert-file ${certificates.certFile} --tls-key-file ${certificates.keyFile}`
      return startRedis((port) => `--port 0 --tls-port ${port} ${files} --tls-auth-clients no`)
    }

    it('is used whichever way it is asked for', async () => {
      const { address, port } = await startWithTls()
      const { ca } = certificates
      await keepsSessions({ url: `rediss://${address}`, ssl: { ca } })
      await keepsSessions({ url: `redis://${address}`, ssl: { ca } })
      await keepsSessions({ host: '127.0.0.1', port, ssl: { ca } })
      await keepsSessions({ url: `rediss://${address}`, options: { socket: { ca } } })
      await keepsSessions({ url: `redis://${address}`, options: { socket: { tls: true, ca } } })
      await keepsSessions({ url: `redis://${address}?ssl=true`, options: { socket: { ca } } })
    })

    it('refuses a certificate that is unknown, or is for another host', async () => {
      const { address, port } = await startWithTls()
      const { ca } = certificates
      expect(await whyNotReady({ url: `rediss://${address}` })).to.include('unable to verify')
      expect(await whyNotReady({ url: `rediss://localhost:${port}`, ssl: { ca } })).to.include('altnames')
    })

    it('never falls back to plain text', async () => {
      const { url } = await startRedis()
      for (const redis of [{ url, ssl: true }, { url: `${url}?tls=true` }])
        await whyNotReady({ ...redis, timeout: 200 })
      expect(await command(url, 'INFO', 'commandstats')).not.to.include('cmdstat_del')
    })
  })

  describe('a failover that leaves connections open', () => {
    /** An application whose Redis has become a replica. Its address still leads there, until it is moved. */
    async function afterFailover() {
      const primary = await startRedis()
      const standby = await startRedis(() => `--replicaof 127.0.0.1 ${primary.port}`)
      const address = await proxyTo(primary.url)
      const served = await keepsSessions({ url: address.url })
      await eventually(async () => (await command(standby.url, 'DBSIZE').catch(() => 0)) === 1)
      await command(standby.url, 'REPLICAOF', 'NO', 'ONE')
      await command(primary.url, 'REPLICAOF', '127.0.0.1', String(standby.port))
      await eventually(async () => (await command(primary.url, 'INFO')).includes('master_link_status:up'))
      return { ...served, moveAddress: () => address.moveTo(standby.url) }
    }

    const WRITES = {
      'a changed session': ({ visitor }) => visitor.send(({ session }) => session.put('b', 2)),
      'a new session': ({ newVisitor }) => newVisitor().send(({ session }) => session.put('b', 2)),
      'a rate limit': ({ http }) => http.get('/limited'),
      '/ready': ({ http }) => http.get('/ready'),
    }

    for (const [name, write] of Object.entries(WRITES)) {
      it(`gives ${name} one 503, and then finds the new primary`, async () => {
        const served = await afterFailover()
        served.moveAddress()
        expect((await write(served)).status).to.equal(503)
        expect((await write(served)).status).to.equal(200)
        expect(await served.visitor.data()).to.include({ a: 1 })
      })
    }

    it('is not ready for as long as the address leads to a replica', async () => {
      const { http, moveAddress } = await afterFailover()
      for (let probe = 0; probe < 2; probe++)
        expect((await http.get('/ready').expect(503)).body.failures.redis).to.include('It is a replica')
      moveAddress()
      await http.get('/ready').expect(200)
    })

    it('is ready for a user who may touch only the keys of sessions', async () => {
      const { address } = await startRedis(() => '--user shop on >right ~sess:* +@all')
      await keepsSessions({ url: `redis://shop:right@${address}` })
    })
  })
})

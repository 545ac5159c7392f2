import { expect } from 'chai'
import memjs from 'memjs'
import { startServer } from '../helpers/own-process.js'
import { freePort } from '../helpers/own-servers.js'
import { findProgram } from '../helpers/programs.js'
import { site } from './site.js'

const idOf = (visitor) => visitor.run(({ session }) => session.getId())

describe('sessions on two Memcached servers', () => {
  before(function () {
    if (!findProgram('memcached')) this.skip()
  })

  async function startMemcached(port: number) {
    const server = await startServer('memcached', port, `-l 127.0.0.1 -p ${port} -u nobody`.split(' '))
    return { ...server, port, address: `127.0.0.1:${port}` }
  }

  async function read(addresses: string, id: string) {
    const client = memjs.Client.create(addresses, { timeout: 30 })
    return (await client.get(`sess:${id}`).finally(() => client.close())).value
  }

  /** An application, and for each server a visitor whose session is there. */
  async function twoServers() {
    const servers = [await startMemcached(await freePort()), await startMemcached(await freePort())]
    const memcached = servers.map(({ address }) => `memcached://${address}`).join(', ')
    const served = await site({
      session: { driver: 'memcached', memcached, timeout: 30_000 },
      health: { timeout: 30_000 },
    })
    const visitors = []
    while (!visitors[0] || !visitors[1]) {
      const visitor = served.newVisitor()
      await visitor.run(({ session }) => session.put('count', 0))
      visitors[(await read(servers[0].address, await idOf(visitor))) ? 0 : 1] = visitor
    }
    return { ...served, servers, visitors }
  }

  it('keeps each session on the server that memjs would choose', async () => {
    const { servers, visitors } = await twoServers()
    const addresses = servers.map(({ address }) => address).join(',')
    for (const visitor of visitors)
      expect(String(await read(addresses, await idOf(visitor)))).to.include('count')
  })

  for (const dead of [0, 1]) {
    it(`go on, with new ones and logins, while server ${dead + 1} is dead`, async () => {
      const { servers, visitors, newVisitor, http } = await twoServers()
      const [unlucky, lucky] = [visitors[dead], visitors[1 - dead]]
      await servers[dead].kill()

      for (let round = 0; round < 12; round++) {
        const count = ({ session }) => session.increment('count')
        const answers = await Promise.all([lucky.send(count), unlucky.send(count), http.get('/ready')])
        expect(answers.map(({ status }) => status)).to.deep.equal([200, 503, 200])
        await lucky.run(({ session }) => session.regenerate())
        await newVisitor().run(({ session }) => session.put('count', 0))
      }
      expect(await lucky.data()).to.deep.equal({ count: 12 })

      await startMemcached(servers[dead].port)
      expect(await unlucky.data()).to.deep.equal({})
    })
  }

  it('keep their connection when the other server fails', async () => {
    const { servers, visitors } = await twoServers()
    servers[0].signal('SIGSTOP')
    const waiting = visitors[0].send(({ session }) => session.get('count'))
    await servers[1].kill()
    expect((await visitors[1].send(() => 'fine')).status).to.equal(503)
    servers[0].signal('SIGCONT')
    expect(await waiting).to.include({ status: 200, text: '0' })
  })

  it('are not ready once both are dead', async () => {
    const { servers, http, newVisitor } = await twoServers()
    await Promise.all(servers.map((server) => server.kill()))
    expect((await http.get('/ready').expect(503)).body.failures).to.have.keys('session')
    expect((await newVisitor().send(({ session }) => session.put('a', 1))).status).to.equal(503)
  })
})

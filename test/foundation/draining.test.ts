import { once } from 'node:events'
import { Agent, request } from 'node:http'
import { connect } from 'node:net'
import { expect } from 'chai'
import { Route } from 'espalier'
import { serve } from '../helpers/application.js'
import { eventually } from '../helpers/waiting.js'

const routes = () => Route.post('/orders', () => 'placed')

async function post(url, agent) {
  const sent = request(`${url}/orders`, { method: 'POST', agent }).end()
  const [response] = await once(sent, 'response')
  const text = (await response.toArray()).join('')
  return { text, reused: sent.reusedSocket, connection: response.headers.connection }
}

describe('A closing application, behind a proxy', () => {
  it('goes on serving for http.shutdownDelay, while it says that it is not ready', async () => {
    const { app, http } = await serve({ routes, config: { http: { shutdownDelay: 1500 } } })
    await http.get('/ready').expect(200)
    void app.close()
    await Promise.all([
      http.get('/ready').expect(503),
      http.get('/up').expect(200),
      http.post('/orders').expect(200),
    ])
  })

  it('does not wait for a connection that has sent nothing', async () => {
    const { app, http, url } = await serve({ routes, config: { http: { shutdownTimeout: 600_000 } } })
    const spare = connect(Number(new URL(url).port), '127.0.0.1').resume()
    await once(spare, 'connect')
    await http.post('/orders').expect(200)
    await Promise.all([app.close(), once(spare, 'close')])
    expect(spare.bytesRead).to.equal(0)
  })

  it('answers a request that comes on an idle connection, and then closes that', async () => {
    const { app, url } = await serve({
      routes,
      config: { http: { shutdownLinger: 50_000, shutdownTimeout: 55_000 } },
    })
    const agent = new Agent({ keepAlive: true })
    await post(url, agent)
    const closed = app.close()
    await eventually(() =>
      post(url, false).then(
        () => false,
        ({ code }) => code === 'ECONNREFUSED',
      ),
    )
    expect(await post(url, agent)).to.eql({ text: 'placed', reused: true, connection: 'close' })
    await closed
  })

  it('closes a connection that stays idle, which in production it does after a second', async () => {
    const { app, url } = await serve({
      routes,
      config: { app: { env: 'production' }, http: { shutdownTimeout: 120_000 } },
    })
    const agent = new Agent({ keepAlive: true })
    await post(url, agent)
    expect(app.config.get('http.shutdownLinger')).to.equal(1000)
    await app.close()
    await eventually(() => Object.keys(agent.freeSockets).length === 0)
  })

  it('answers the connections that were waiting to be accepted', async () => {
    const { app, url } = await serve({ routes, config: { http: { shutdownLinger: 1 } } })
    const answers = Promise.all(Array.from({ length: 30 }, () => post(url, false)))
    await new Promise((resolve) => process.nextTick(resolve))
    await app.close()
    expect((await answers).map(({ text }) => text)).to.eql(Array(30).fill('placed'))
  })
})

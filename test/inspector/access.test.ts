import { once } from 'node:events'
import { connect } from 'node:net'
import { expect } from 'chai'
import cors from 'cors'
import { Route } from 'espalier'
import helmet from 'helmet'
import { serve } from '../helpers/application.js'
import { eventually } from '../helpers/waiting.js'
import { inspected, setVariables } from './inspected.js'

describe('who can reach the inspector', () => {
  const cases: [variables: Record<string, string>, status: number, app?: object][] = [
    [{ NODE_ENV: 'development' }, 200],
    [{ ESPALIER_DEV_SERVER: 'true', NODE_ENV: 'production' }, 404],
    [{ ESPALIER_INSPECTOR: 'true' }, 200],
    [{}, 404],
    [{ NODE_ENV: 'development', ESPALIER_INSPECTOR: 'false' }, 404],
    [{ NODE_ENV: 'production', ESPALIER_INSPECTOR: 'true' }, 404],
    [{ NODE_ENV: 'production', ESPALIER_INSPECTOR: 'true' }, 404, { env: 'development' }],
    [{ NODE_ENV: 'development', ESPALIER_INSPECTOR: 'true' }, 404, { env: 'production' }],
    [{ NODE_ENV: 'development', APP_ENV: 'production' }, 404],
    [{ NODE_ENV: 'staging', ESPALIER_INSPECTOR: 'true' }, 404],
    [{ NODE_ENV: 'test', ESPALIER_INSPECTOR: 'true' }, 404],
  ]
  for (const [variables, status, app] of cases) {
    it(`answers ${status} with ${JSON.stringify({ ...variables, ...app })}`, async () => {
      setVariables({ NODE_ENV: undefined, ...variables })
      const { http } = await serve({ config: { app } })
      await http.get('/_inspector').expect(status)
    })
  }

  it("refuses a proxy, a foreign Host and another site's script, whatever the application trusts", async () => {
    const { http, url } = await inspected({
      config: { http: { middleware: [cors()], trustProxies: { at: '*' } } },
    })
    await http.get('/_inspector').set('Host', 'localhost:3000').expect(200)
    for (const header of [
      { Host: 'example.com' },
      { Host: 'localhost.example.com' },
      { Host: 'example.com', 'X-Forwarded-Host': 'localhost' },
      { 'X-Forwarded-For': '127.0.0.1' },
      { 'X-Forwarded-Proto': 'https' },
      { 'X-Real-IP': '192.0.2.1' },
      { Forwarded: 'for=192.0.2.1' },
      { Via: '1.1 proxy' },
      { Origin: 'https://example.com' },
    ]) {
      await http.get('/_inspector').set(header).expect(404)
    }

    const { host, port } = new URL(url)
    const socket = connect(Number(port), '127.0.0.1')
    socket.write(`GET /_inspector HTTP/1.0\r\nHost: ${host}\r\n\r\n`)
    expect(String((await once(socket, 'data'))[0])).to.match(/^HTTP\/1.1 404/)
    socket.destroy()
  })

  it('refuses a client on another machine', async () => {
    const { app, http } = await inspected()
    app.server.prependListener('connection', (socket) =>
      Object.defineProperty(socket, 'remoteAddress', { value: '192.0.2.1' }),
    )
    await http.get('/_inspector').expect(404)
  })

  it("gives way to the application's own routes and settings", async () => {
    for (const path of ['/_inspector', '/:page']) {
      const { http } = await inspected({
        config: { inspector: { own: true } },
        routes: () => void Route.get(path, () => 'mine'),
      })
      await http.get('/_inspector').expect(200, 'mine')
      await http.get('/_espalier/dev/inspector').expect(200, /<h1>Inspector/)
    }
  })

  it('tells the development server where it is, or that a route hides it', async () => {
    setVariables({ ESPALIER_DEV_SERVER: 'true' })
    const { log } = console
    const said = []
    console.log = (line) => said.push(line)
    try {
      const { url } = await inspected({ routes: () => void Route.get('/:page', () => 'mine') })
      await inspected({ routes: () => void Route.get('/*rest', () => 'mine') })
      await eventually(() => said.length === 2)
      expect(said[0]).to.equal(`Inspector at ${url}/_espalier/dev/inspector`)
      expect(said[1]).to.include('The inspector cannot be shown')
    } finally {
      console.log = log
    }
  })

  it("keeps its own policy under Helmet's, and is never cached", async () => {
    const { http } = await inspected({ config: { http: { middleware: [helmet()] } } })
    await http
      .get('/_inspector')
      .expect('Content-Security-Policy', /^default-src 'none'; style-src 'unsafe-inline'/)
      .expect('Cache-Control', 'no-store')
  })

  it("shows only its own application's requests", async () => {
    const [one, other] = [await inspected(), await inspected()]
    await one.http.get('/missing')
    expect([(await one.ids()).length, (await other.ids()).length]).to.deep.equal([1, 0])
  })
})

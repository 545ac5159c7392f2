import { setImmediate as tick } from 'node:timers/promises'
import { expect } from 'chai'
import { createApp, Provider, Route, ServiceProvider } from 'espalier'
import { serve } from '../helpers/application.js'
import { expectFailure } from '../helpers/failure.js'
import { eventually, latch } from '../helpers/waiting.js'

function recording(name, events, failAt?) {
  const record = async (stage) => {
    await tick()
    if (stage === failAt) throw new Error(`${name} failed`)
    events.push(`${stage} ${name}`)
  }
  @Provider()
  class Recording extends ServiceProvider {
    register = () => record('register')
    boot = () => record('boot')
    shutdown = () => record('shutdown')
  }
  return Recording
}

describe('the lifecycle', () => {
  it('registers all providers, boots them, and shuts them down in reverse, once', async () => {
    const events = []
    const app = await createApp({ providers: [recording('a', events), recording('b', events)] })
    await Promise.all([app.close(), app.close()])
    expect(events).to.deep.equal(['register a', 'register b', 'boot a', 'boot b', 'shutdown b', 'shutdown a'])
  })

  it('shuts down what has started when start-up fails, past a provider that fails to', async () => {
    const events = []
    const providers = [
      recording('a', events),
      recording('b', events, 'shutdown'),
      recording('c', events, 'register'),
    ]
    const error = await createApp({ providers }).catch((error) => error)
    expect(error.message).to.equal('c failed')
    expect(events).to.deep.equal(['register a', 'register b', 'shutdown a'])
  })

  it('finishes running requests before the providers, also one whose client has gone', async () => {
    const events = []
    const [waiting, abandoned] = [latch(), latch()]
    const hold =
      (name, { opened }) =>
      async () => {
        events.push(`start ${name}`)
        await opened
        events.push(`end ${name}`)
        return name
      }
    const { app, url } = await serve({
      providers: [recording('a', events)],
      routes() {
        Route.get('/waiting', hold('waiting', waiting))
        Route.get('/abandoned', hold('abandoned', abandoned))
      },
    })
    const leaving = new AbortController()
    const answer = fetch(`${url}/waiting`)
    const gone = fetch(`${url}/abandoned`, leaving).catch(() => {})
    await eventually(() => events.length === 4)
    leaving.abort()
    await gone

    const closed = app.close()
    expect((await fetch(url).catch((error) => error)).message).to.equal('fetch failed')
    waiting.open()
    expect((await answer).headers.get('connection')).to.equal('close')
    expect(await (await answer).text()).to.equal('waiting')
    abandoned.open()
    await closed
    expect(events.slice(4)).to.deep.equal(['end waiting', 'end abandoned', 'shutdown a'])
  })

  it('cuts off a request at the deadline, and says so', async () => {
    const started = latch()
    const { app, url, logs } = await serve({
      config: { http: { shutdownTimeout: 20 } },
      routes: () => Route.get('/', () => new Promise(() => started.open())),
    })
    const answer = fetch(url).catch((error) => error)
    await started.opened
    await app.close()
    expect(await answer).to.be.instanceOf(TypeError)
    expect(logs[0]).to.include({ level: 'warn', requests: 1 })
  })

  it('names a port that is taken', async () => {
    const [first, second] = [await serve(), await serve()]
    await expectFailure(second.app.listen(new URL(first.url).port), 'E_CANNOT_LISTEN', 'EADDRINUSE', 'PORT')
  })

  it('gives the router to routes()', async () => {
    const { http } = await serve({ routes: (route) => route.get('/', () => 'home') })
    await http.get('/').expect(200, 'home')
  })

  it('refuses options that would be ignored', async () => {
    await expectFailure(createApp({ controller: [] }), 'E_INVALID_OPTION', "Did you mean 'controllers'?")
    await expectFailure(
      createApp({ controllers: [class Bare {}] }),
      'E_INVALID_OPTION',
      'Bare',
      '@Controller()',
    )
    await expectFailure(createApp({ middleware: [() => {}] }), 'E_INVALID_OPTION', 'config.http.middleware')
  })
})

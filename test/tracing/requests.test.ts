import { execFile } from 'node:child_process'
import { join } from 'node:path'
import { promisify } from 'node:util'
import { SpanKind, SpanStatusCode, trace } from '@opentelemetry/api'
import { expect } from 'chai'
import { Cache, HttpError, Logger, Mail, Route } from 'espalier'
import { KEY, serve } from '../helpers/application.js'
import { smtpServer } from '../helpers/smtp.js'
import { startTracing } from '../helpers/tracing.js'
import { eventually, latch } from '../helpers/waiting.js'

const TRACE = '4bf92f3577b34da6a3ce929d0e0e4736'
const CALLER = '00f067aa0ba902b7'
const TOKEN = 'q3Xv9LmZp0RtYb7NcKd2WsHfJg5Ae8Uo1iTnV4xBy6E'
const cache = { driver: 'memory' }

describe('the span of a request', () => {
  it('is named by its route, though the provider came after the application', async () => {
    const { http, url } = await serve({ routes: () => void Route.get('/users/:id', () => 'found') })
    await http.get('/users/6')
    const spans = startTracing()
    await http.get('/users/7').set('User-Agent', 'tests')
    const span = await spans.named('GET /users/:id')
    expect(spans.all()).to.have.length(1)
    expect([span.kind, span.status.code]).to.deep.equal([SpanKind.SERVER, SpanStatusCode.UNSET])
    expect(span.attributes).to.deep.equal({
      'http.request.method': 'GET',
      'http.route': '/users/:id',
      'http.response.status_code': 200,
      'url.scheme': 'http',
      'url.path': '/users/7',
      'server.address': '127.0.0.1',
      'server.port': Number(new URL(url).port),
      'network.protocol.version': '1.1',
      'user_agent.original': 'tests',
    })
  })

  it("continues the caller's trace, in the application's own spans and in the log", async () => {
    const spans = startTracing()
    const { http, app, logs } = await serve({
      config: { log: { requests: true } },
      routes: () =>
        void Route.post('/work', () => {
          trace.getTracer('app').startSpan('own').end()
          app.make(Logger).info('Working')
        }),
    })
    await http.post('/work').set('traceparent', `00-${TRACE}-${CALLER}-01`).send({ some: 'body' })
    const span = await spans.named('POST /work')
    expect(span.parentSpanContext).to.include({ traceId: TRACE, spanId: CALLER })
    expect(spans.childrenOf(span).map(({ name }) => name)).to.deep.equal(['own'])
    expect(logs.map(({ msg }) => msg)).to.deep.equal(['Working', 'Request served'])
    for (const line of logs)
      expect(line).to.include({ trace_id: TRACE, span_id: span.spanContext().spanId, trace_flags: '01' })

    await http.post('/work').set('traceparent', `00-${TRACE}-${CALLER}-00`)
    await http.post('/work').set('traceparent', 'nonsense')
    await eventually(() => spans.all().length >= 4)
    expect(spans.names()).to.deep.equal(['own', 'POST /work', 'own', 'POST /work'])
    expect(spans.all()[3].parentSpanContext).to.equal(undefined)
  })

  it('is no child of the span in which the server started, nor of the request before it', async () => {
    const spans = startTracing()
    const routes = () => void Route.get('/', () => 'home')
    const { url } = await trace.getTracer('app').startActiveSpan('start', () => serve({ routes }))
    for (let count = 0; count < 3; count++) await (await fetch(url)).text()
    await eventually(() => spans.all().length === 3)
    expect(spans.all().map((span) => span.parentSpanContext)).to.deep.equal([undefined, undefined, undefined])
  })

  it('has no secret or address from the URL', async () => {
    const spans = startTracing()
    const { http } = await serve({
      routes() {
        Route.get('/reset/:token', () => 'form')
        Route.get('/people/:who/:slug', () => 'person')
        Route.delete('/invitations/:code', () => 'gone')
      },
    })
    await http.get('/reset/hunter2?signature=hunter2&page=2&hunter2')
    await http.get('/people/ada%40example.com/notes-on-the-engine-of-1843')
    await http.get(`/mistyped/${TOKEN}`).expect(404)
    await http.post('/invitations/hunter2').type('form').send({ _method: 'DELETE' }).expect(200)
    await eventually(() => spans.all().length === 4)
    expect(spans.all().map(({ name, attributes }) => [name, attributes['url.path']])).to.deep.equal([
      ['GET /reset/:token', '/reset/REDACTED'],
      ['GET /people/:who/:slug', '/people/REDACTED/notes-on-the-engine-of-1843'],
      ['GET', '/mistyped/REDACTED'],
      ['POST /invitations/:code', '/invitations/REDACTED'],
    ])
    expect(spans.all()[0].attributes['url.query']).to.equal('signature=REDACTED&page=REDACTED&REDACTED')
  })

  it("fails with the server's error, without its message, and not with the client's", async () => {
    const spans = startTracing()
    const { http } = await serve({
      routes() {
        Route.get('/broken', () => Promise.reject(new TypeError('Bad hunter2\n    at hunter2 (file:1:1)')))
        Route.get('/refused', () => Promise.reject(new HttpError(403)))
        Route.get('/down', ({ response }) => response.status(503).send('Later'))
      },
    })
    for (const path of ['/broken', '/refused', '/down']) await http.get(path)
    await spans.named('GET /down')
    expect(
      spans.all().map(({ status, attributes }) => [status.code, attributes['error.type']]),
    ).to.deep.equal([
      [SpanStatusCode.ERROR, 'TypeError'],
      [SpanStatusCode.UNSET, undefined],
      [SpanStatusCode.ERROR, '503'],
    ])
    expect(spans.all()[0].events[0].attributes['exception.stacktrace']).to.include('requests.test.ts')
    expect(spans.text()).not.to.include('hunter2')
  })

  it('ends when the client leaves', async () => {
    const spans = startTracing()
    const [entered, release] = [latch(), latch()]
    const slow = () => {
      entered.open()
      return release.opened
    }
    const { url } = await serve({ routes: () => void Route.get('/slow', slow) })
    const leaving = new AbortController()
    const asked = fetch(`${url}/slow`, { signal: leaving.signal }).catch(() => {})
    await entered.opened
    leaving.abort()
    await asked
    const span = await spans.named('GET /slow').finally(() => release.open())
    expect(span.attributes).not.to.have.property('http.response.status_code')
  })

  it('is one span through an application that is mounted in another', async () => {
    const spans = startTracing()
    const inner = await serve({ routes: () => void Route.get('/items/:id', () => 'item') })
    const { http } = await serve({ routes: () => void Route.mount('/shop', inner.app.express) })
    await http.get('/shop/items/1').expect(200)
    await eventually(() => spans.all().length > 0)
    expect(spans.names()).to.deep.equal(['GET /shop/items/:id'])
  })

  it('has its children with an SDK that keeps no context', async () => {
    const spans = startTracing({ contextManager: null })
    const { http } = await serve({
      config: { cache },
      routes: () => void Route.get('/', () => Cache.get('a', 'b')),
    })
    await http.get('/').expect(200, 'b')
    expect(spans.childrenOf(await spans.named('GET /')).map(({ name }) => name)).to.deep.equal(['cache get'])
  })

  it("is the HTTP instrumentation's own, where that is on; and until then no package is loaded", async () => {
    const script = `
      import('espalier').then(async ({ Cache, Route, createApp }) => {
        const routes = () => void Route.post('/reset/:token', ({ request }) => Cache.get('a', request.all()))
        const app = await createApp({ config: { app: { key: '${KEY}' }, cache: { driver: 'memory' } }, routes })
        const url = (await app.listen(0)) + '/reset/hunter2?key=hunter2'
        const ask = async () => (await fetch(url, { method: 'POST', body: new URLSearchParams('a=1') })).json()
        await ask()
        const loaded = Object.keys(require.cache).filter((file) => file.includes('opentelemetry'))

        const { InMemorySpanExporter, NodeTracerProvider, SimpleSpanProcessor } = require('@opentelemetry/sdk-trace-node')
        const { HttpInstrumentation } = require('@opentelemetry/instrumentation-http')
        const exporter = new InMemorySpanExporter()
        new NodeTracerProvider({ spanProcessors: [new SimpleSpanProcessor(exporter)] }).register()
        new HttpInstrumentation()
        require('http')
        const answer = await ask()
        await app.close()
        const spans = exporter.getFinishedSpans().map((span) => ({
          ...span.attributes, name: span.name, by: span.instrumentationScope.name,
          id: span.spanContext().spanId, parent: span.parentSpanContext?.spanId,
        }))
        console.log(JSON.stringify({ loaded, answer, spans }))
      })`
    const options = ['--import', '@oxc-node/core/register', '--input-type=commonjs', '-e', script]
    const cwd = join(import.meta.dirname, '../..')
    const { loaded, answer, spans } = JSON.parse(
      (await promisify(execFile)(process.execPath, options, { cwd })).stdout,
    )
    expect([loaded, answer.a, spans.length]).to.deep.equal([[], '1', 2])
    expect(spans[0]).to.include({ name: 'cache get', by: 'espalier', parent: spans[1].id })
    expect(spans[1]).to.include({
      name: 'POST /reset/:token',
      by: '@opentelemetry/instrumentation-http',
      'url.path': '/reset/REDACTED',
      'url.query': 'key=REDACTED',
    })
  })
})

describe('the spans of the cache and of mail', () => {
  it('tell hits from misses, and hold no key or value', async () => {
    await serve({ config: { cache } })
    const spans = startTracing()
    const key = 'user:hunter2'
    expect(await Cache.get(key)).to.equal(undefined)
    expect(await Cache.remember(key, '1m', () => 'hunter2', { tags: ['hunter2'] })).to.equal('hunter2')
    expect(await Cache.remember(key, '1m', () => 'other')).to.equal('hunter2')
    expect(await Cache.has(key)).to.equal(true)
    await Cache.forgetTags('hunter2')
    expect(await Cache.has(key)).to.equal(false)
    await Cache.put(key, 1)
    expect(await Cache.increment(key)).to.equal(2)
    await Cache.forget(key)
    await Cache.flush()
    expect(
      spans
        .all()
        .map(({ name, attributes }) => `${name} ${String(attributes['espalier.cache.hit'] ?? '')}`.trim()),
    ).to.deep.equal([
      'cache get false',
      'cache remember false',
      'cache remember true',
      'cache get true',
      'cache forgetTags',
      'cache get false',
      'cache put',
      'cache increment',
      'cache forget',
      'cache flush',
    ])
    expect(spans.text()).not.to.include('hunter2')
  })

  it('count the recipients, and name none even when one is refused', async () => {
    const smtp = await smtpServer()
    await serve({ config: { mail: { url: smtp.url, from: 'shop@example.com' } } })
    const spans = startTracing()
    smtp.refusals.set('ben@example.com', 550)
    const message = { to: ['ada@example.com', 'ben@example.com'], subject: 'hunter2', text: 'hunter2' }
    await Mail.send(message).catch(() => {})
    expect((await spans.named('mail send')).attributes).to.deep.equal({
      'espalier.mail.driver': 'smtp',
      'espalier.mail.recipient_count': 2,
      'error.type': 'E_MAIL_NOT_SENT',
    })
    expect(spans.text()).not.to.match(/hunter2|example\.com/)
  })
})

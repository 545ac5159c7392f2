import { execFile } from 'node:child_process'
import { once } from 'node:events'
import { join } from 'node:path'
import { promisify } from 'node:util'
import { createBullBoard } from '@bull-board/api'
import { ExpressAdapter } from '@bull-board/express'
import { expect } from 'chai'
import timeout from 'connect-timeout'
import { abort, Provider, Request, Route, ServiceProvider } from 'espalier'
import express from 'express'
import promBundle from 'express-prom-bundle'
import { rateLimit } from 'express-rate-limit'
import { Registry } from 'prom-client'
import supertest from 'supertest'
import swaggerUi from 'swagger-ui-express'
import { WebSocket, WebSocketServer } from 'ws'
import { KEY, serve } from '../helpers/application.js'
import { expectFailure } from '../helpers/failure.js'
import { eventually, latch } from '../helpers/waiting.js'

const passing = (signal) => (_req, _res, next) => next(signal)

describe("Express's next()", () => {
  it("goes on to the next route that matches with 'route', and to none with 'router'", async () => {
    const { app, http } = await serve({
      routes() {
        Route.post('/users/me', () => 'secret')
          .rawBody()
          .middleware(passing('route'))
        Route.post('/users/you', () => 'secret').middleware(passing('router'))
        Route.post('/users/:name', ({ req, request }) => [req.route.path, req.params, request.all()])
        Route.get('/admin', () => 'secret').middleware(passing('route'))
        Route.put('/admin', () => 'secret').middleware(passing('router'))
      },
    })
    await http
      .post('/users/me')
      .send({ a: ' 1 ' })
      .expect(200, ['/users/:name', { name: 'me' }, { a: '1' }])
    await http.post('/users/you').expect(404)
    await http.get('/admin').expect(404)

    const outer = express().use(app.express, express.json(), (req, res) => res.json(['outer', req.body]))
    await supertest(outer)
      .put('/admin')
      .send({ a: 1 })
      .expect(200, ['outer', { a: 1 }])
  })

  it("takes 'route' from global middleware as Express does from app.use(), and 'router' too", async () => {
    const { http } = await serve({
      config: { http: { middleware: [(req, _res, next) => next(req.query.signal)] } },
      routes: () => Route.get('/', () => 'ran'),
    })
    await http.get('/?signal=route').expect(200, 'ran')
    await http.get('/?signal=router').expect(404)
  })

  it('answers a late error at once, and drops what the action gives afterwards', async () => {
    const [slow, unwound] = [latch(), latch<unknown>()]
    const outer = async ({ response, next }) => unwound.open((await next()) && response.exception)
    const { http, logs } = await serve({
      config: {
        app: { debug: false },
        http: { middleware: [outer, timeout('20ms')] },
        session: { driver: 'memory' },
      },
      routes() {
        Route.get('/', async ({ response }) => {
          await slow.opened
          return response.status(201).header('X-Late', '1').send('late')
        }).middleware('web')
      },
    })
    await http.get('/').expect(503, { message: 'Service Unavailable', code: 'E_SERVICE_UNAVAILABLE' })
    slow.open()
    expect(await unwound.opened).to.include({ code: 'ETIMEDOUT' })
    expect(logs.map(({ err }) => err.code)).to.eql(['ETIMEDOUT'])
  })

  it('logs an error that comes after the response', async () => {
    const failLater = async (_req, res, next) => {
      next()
      await once(res, 'close')
      throw new Error('Too late')
    }
    const { http, logs } = await serve({ routes: () => Route.get('/', () => 'ok').middleware(failLater) })
    await http.get('/').expect(200, 'ok')
    expect((await eventually(() => logs[0])).err.message).to.equal('Too late')
  })

  it('takes the errors of res.sendFile()', async () => {
    const { http } = await serve({
      routes: () => Route.get('/', ({ res }) => res.sendFile(`${import.meta.filename}.none`)),
    })
    await http.get('/').expect(404)
  })
})

describe('Express handlers as middleware', () => {
  it('may take two arguments at the end of a chain, unless an alias gives the second a parameter', async () => {
    const role = ({ response }, name) => response.send({ name: name ?? null })
    const { http } = await serve({
      config: { http: { aliases: { role } } },
      routes() {
        Route.get('/page', () => 'not reached').middleware(
          passing(undefined),
          (_req, res) => void res.send('page'),
        )
        Route.get('/chained', () => 'not reached').middleware(passing(undefined), role)
        Route.get('/named', () => 'not reached').middleware('role')
        Route.get('/listed', () => 'not reached').middleware(role)
      },
    })
    await http.get('/page').expect(200, 'page')
    await http.get('/named').expect(200, { name: null })
    await http.get('/listed').expect(200, { name: null })
    await http.get('/chained').expect(200, { name: null })
  })

  it('are not mistaken for a function of ours that has an optional parameter', async () => {
    const plan = ({ response, next }, name) => {
      response.header('x-plan', name ?? 'any')
      return next()
    }
    const global = (context, name) => (name === undefined ? context.next() : abort(403))
    const { http } = await serve({
      config: { http: { middleware: [passing(undefined), global], groups: { paid: [plan] } } },
      routes() {
        Route.get('/alone', () => 'ok').middleware(plan)
        Route.get('/grouped', () => 'ok').middleware('paid')
        Route.get('/between', () => 'ok').middleware(passing(undefined), plan, passing(undefined))
      },
    })
    for (const path of ['/alone', '/grouped', '/between'])
      await http.get(path).expect('x-plan', 'any').expect(200, 'ok')
  })

  it('leave the query string and req.route as they were', async () => {
    const other = express().get('/:any', (_req, _res, next) => next())
    const { http } = await serve({
      config: { http: { middleware: [other] } },
      routes: () =>
        Route.get('/:name', ({ request, req }) => [request.query(), req.route.path, req.route.methods]),
    })
    await http.get('/ana?ids[]=1&ids[]=2').expect(200, [{ ids: ['1', '2'] }, '/:name', { get: true }])
  })
})

describe('Route.mount', () => {
  it('gives a router what follows its prefix, behind the middleware', async () => {
    const router = express.Router({ mergeParams: true })
    router.all('/{*rest}', (req, res) => res.json([req.baseUrl, req.url, req.params.team, req.body ?? null]))
    const guard = ({ request, next }) => (request.hasHeader('x-stranger') ? abort(403) : next())
    const { app, http } = await serve({
      routes() {
        Route.prefix('/teams/:team').group(() => void Route.mount('/old', router).middleware(guard))
        Route.get('/teams/:team/old/moved', () => 'ours')
      },
    })
    await http.get('/teams/a%20b/old').expect(200, ['/teams/a%20b/old', '/', 'a b', null])
    await http
      .put('/teams/1/old/x/?y=/')
      .send({ a: 1 })
      .expect(200, ['/teams/1/old', '/x/?y=/', '1', { a: 1 }])
    await http.get('/teams/1/old/x').set('X-Stranger', '1').expect(403)
    await http.get('/teams/1/old/moved').expect(200, 'ours')
    await http.get('/teams/1/older').expect(404)
    expect(Object.keys((await app.openapi()).paths)).to.eql(['/teams/{team}/old/moved'])
  })

  it('takes back what the handlers pass on, and their errors', async () => {
    const legacy = express()
      .get('/fails', () => abort(409))
      .get('/caught', () => abort(418))
    const catcher = (error, _req, res, next) => (error.status === 418 ? res.send('caught') : next(error))
    const { http } = await serve({
      routes() {
        Route.mount('/old', legacy, catcher)
        Route.get('/*', ({ request }) => [request.path(), request.query()])
      },
    })
    await http.get('/old/fails').expect(409, { message: 'Conflict', code: 'E_CONFLICT' })
    await http.get('/old/caught').expect(200, 'caught')
    await http.get('/old/other?a[]=1').expect(200, ['old/other', { a: ['1'] }])
    await http.post('/old/other').expect(405).expect('Allow', 'GET, HEAD, OPTIONS')
  })

  it('refuses what is no handler', () =>
    expectFailure(
      serve({ routes: () => void Route.mount('/a', undefined) }),
      'E_INVALID_ROUTE',
      "Route.mount('/a')",
    ))

  it('serves swagger-ui-express and bull-board', async () => {
    const description = { openapi: '3.1.0', paths: {} }
    const serverAdapter = new ExpressAdapter().setBasePath('/queues')
    createBullBoard({ queues: [], serverAdapter })
    const { http } = await serve({
      routes() {
        Route.mount('/docs', swaggerUi.serve, swaggerUi.setup(description))
        Route.get('/page/*', () => 'not reached').middleware(...swaggerUi.serve, swaggerUi.setup(description))
        Route.mount('/queues', serverAdapter.getRouter())
      },
    })
    await http.get('/docs').expect(301).expect('Location', '/docs/')
    await http.get('/docs/').expect(200, /swagger-ui/)
    await http.get('/docs/swagger-ui.css').expect(200).expect('Content-Type', /css/)
    await http.get('/page/').expect(200, /swagger-ui/)
    await http.get('/queues/api/queues').expect(200, { queues: [] })
    await http.get('/queues').expect(200, /<base href="\/queues\/"/)
  })
})

describe('packages that ask Express about the request', () => {
  it('labels express-prom-bundle metrics by route', async () => {
    const metrics = promBundle({
      includePath: true,
      normalizePath: (req) => req.route?.path ?? 'none',
      promRegistry: new Registry(),
    })
    const { http } = await serve({
      config: { http: { middleware: [metrics] } },
      routes: () => Route.get('/users/:name', () => 'ok'),
    })
    await http.get('/users/ana')
    const { text } = await http.get('/metrics')
    expect(text).to.include('path="/users/:name"').and.not.include('/users/ana')
  })

  it('shows express-rate-limit the trusted proxy, also in a mounted application', async () => {
    const complaints = []
    const limit = () =>
      rateLimit({
        limit: 1,
        logger: { error: (each) => complaints.push(each), warn: (each) => complaints.push(each) },
      })
    const { http } = await serve({
      config: { http: { trustProxies: { at: ['127.0.0.1'] } } },
      routes() {
        Route.get('/', () => 'ok').middleware(limit())
        Route.mount(
          '/old',
          express().use(limit(), (_req, res) => res.send('ok')),
        )
      },
    })
    for (const path of ['/', '/old']) {
      await http.get(path).set('X-Forwarded-For', '192.0.2.1').expect(200)
      await http.get(path).set('X-Forwarded-For', '192.0.2.2').expect(200)
      await http.get(path).set('X-Forwarded-For', '192.0.2.9, 192.0.2.1').expect(429)
    }
    expect(complaints).to.eql([])
  })

  it('does not let Express believe a header that is not trusted', async () => {
    const { http } = await serve({
      config: { http: { trustProxies: { at: '*', headers: Request.HEADER_X_FORWARDED_PORT } } },
      routes: () => Route.get('/', ({ req }) => [req.ip, req.protocol, req.hostname]),
    })
    await http
      .get('/')
      .set({ 'X-Forwarded-For': '192.0.2.1', 'X-Forwarded-Proto': 'https', 'X-Forwarded-Host': 'other.test' })
      .expect(200, ['127.0.0.1', 'http', '127.0.0.1'])
  })

  it("names OpenTelemetry's span by the route", async () => {
    const script = `
      const { InMemorySpanExporter, NodeTracerProvider, SimpleSpanProcessor } = require('@opentelemetry/sdk-trace-node')
      const { HttpInstrumentation } = require('@opentelemetry/instrumentation-http')
      const exporter = new InMemorySpanExporter()
      new NodeTracerProvider({ spanProcessors: [new SimpleSpanProcessor(exporter)] }).register()
      new HttpInstrumentation()
      require('http')
      import('espalier').then(async ({ Route, createApp }) => {
        const routes = () => void Route.post('/users/:id', ({ request }) => request.all())
        const app = await createApp({ config: { app: { key: '${KEY}' } }, routes })
        const answer = await fetch((await app.listen(0)) + '/users/1', { method: 'POST', body: new URLSearchParams('a=1') })
        await app.close()
        console.log(exporter.getFinishedSpans()[0].name, await answer.text())
      })`
    const options = ['--import', '@oxc-node/core/register', '--input-type=commonjs', '-e', script]
    const { stdout } = await promisify(execFile)(process.execPath, options, {
      cwd: join(import.meta.dirname, '../..'),
    })
    expect(stdout.trim()).to.equal('POST /users/:id {"a":"1"}')
  })
})

describe('app.server', () => {
  async function connect(url: string) {
    const socket = new WebSocket(url.replace('http', 'ws'))
    await once(socket, 'open')
    return { socket, closed: once(socket, 'close').then(([code]) => code) }
  }

  it('takes WebSockets, which close() ends without waiting for them', async () => {
    const { app, url } = await serve({ config: { http: { shutdownTimeout: 600_000 } } })
    new WebSocketServer({ server: app.server }).on('connection', (peer) =>
      peer.on('message', (data) => peer.send(data)),
    )
    const { socket, closed } = await connect(url)
    socket.send('echo')
    expect(String((await once(socket, 'message'))[0])).to.equal('echo')
    await app.close()
    expect(await closed).to.equal(1006)
  })

  it('is there for a provider, which can say goodbye at shutdown', async () => {
    @Provider()
    class Sockets extends ServiceProvider {
      sockets: WebSocketServer
      override boot() {
        this.sockets = new WebSocketServer({ server: this.$app.server })
      }
      override shutdown() {
        for (const client of this.sockets.clients) client.close(1001)
      }
    }
    const { app, url } = await serve({ providers: [Sockets] })
    const { closed } = await connect(url)
    await app.close()
    expect(await closed).to.equal(1001)
  })
})

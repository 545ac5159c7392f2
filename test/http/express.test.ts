import { EventEmitter, once } from 'node:events'
import { Agent, get } from 'node:http'
import { text } from 'node:stream/consumers'
import { expect } from 'chai'
import compression from 'compression'
import cors from 'cors'
import { HttpContext, Route } from 'espalier'
import express from 'express'
import helmet from 'helmet'
import morgan from 'morgan'
import multer from 'multer'
import supertest from 'supertest'
import { scopes } from '../../src/container/scope.js'
import { serve } from '../helpers/application.js'
import { eventually } from '../helpers/waiting.js'

describe('Express', () => {
  it("leaves nothing of a request's scope on its connection", async () => {
    const scope = () => (scopes.getStore()?.request ? 'a request' : 'none')
    const { app } = await serve({ routes: () => Route.get('/', scope) })
    const url = await app.listen(0)
    const agent = new Agent({ keepAlive: true, maxSockets: 1 })
    const ask = async () => {
      const request = get(url, { agent })
      return [await text((await once(request, 'response'))[0]), request.reusedSocket]
    }
    expect(await ask()).to.eql(['a request', false])

    // This runs before the next request's scope begins.
    app.express.use((req, res) => res.send(scope()))
    expect(await ask().finally(() => agent.destroy())).to.eql(['none', true])
  })

  it('tells middleware that listens when a request with no body ends, and when it closes', async () => {
    const heard = []
    const listen = (req, res, next) => {
      req.on(req.query.event, () => heard.push(req.query.event))
      next()
    }
    const { app } = await serve({
      config: { http: { middleware: [listen] } },
      routes: () => Route.get('/', () => 'ok'),
    })
    const url = await app.listen(0)
    for (const event of ['end', 'close']) await (await fetch(`${url}/?event=${event}`)).text()
    await eventually(() => expect(heard).to.eql(['end', 'close']))
  })

  it('runs cors, helmet, compression and morgan as they are', async () => {
    const lines = []
    const log = morgan(':method :url :status', { stream: { write: (line) => lines.push(line.trim()) } })
    const { http } = await serve({
      config: { http: { middleware: [log, cors({ origin: 'https://app.test' }), helmet(), compression()] } },
      routes: () => Route.put('/long', () => ({ text: 'a'.repeat(5000) })),
    })
    await http
      .put('/long')
      .expect(200, { text: 'a'.repeat(5000) })
      .expect('Content-Encoding', 'gzip')
      .expect('X-Content-Type-Options', 'nosniff')
    await http
      .options('/long')
      .set('Access-Control-Request-Method', 'PUT')
      .expect(204)
      .expect('Access-Control-Allow-Methods', /PUT/)
    await http
      .put('/long')
      .type('json')
      .send('{')
      .expect(400)
      .expect('Access-Control-Allow-Origin', 'https://app.test')
    await http.get('/none').expect(404).expect('Access-Control-Allow-Origin', 'https://app.test')
    await eventually(() => lines.length === 4)
    expect(lines).to.deep.equal(['PUT /long 200', 'OPTIONS /long 204', 'PUT /long 400', 'GET /none 404'])
  })

  it('takes errors, answers, routers and rewrites from Express middleware', async () => {
    const rewrite = (req, _res, next) => {
      req.url = req.url.replace('/old', '/new')
      next()
    }
    const router = express.Router().get('/legacy/:id', (req, res) => res.json(req.params))
    const { http } = await serve({
      config: { http: { middleware: [rewrite, router] } },
      routes() {
        Route.get('/new/:id', ({ params }) => params)
        Route.get('/passed', () => '').middleware((_req, _res, next) =>
          next(Object.assign(new Error('x'), { status: 401 })),
        )
        Route.get('/rejected', () => '').middleware((_req, _res, _next) => Promise.reject(new Error('x')))
        Route.get('/answered', () => '').middleware((_req, res, _next) =>
          setImmediate(() => res.status(429).send('slow')),
        )
      },
    })
    await http.get('/old/1').expect(200, { id: '1' })
    await http.get('/legacy/2').expect(200, { id: '2' })
    await http.get('/passed').expect(401, { message: 'Unauthorized', code: 'E_UNAUTHORIZED' })
    await http.get('/rejected').expect(500)
    await http.get('/answered').expect(429, 'slow')
  })

  it("keeps the request's scope when middleware calls back from elsewhere", async () => {
    const bus = new EventEmitter()
    const { app, http } = await serve({
      routes() {
        Route.get('/:id', () => app.make(HttpContext).params).middleware((_req, _res, next) =>
          bus.once('go', next),
        )
      },
    })
    const requests = Promise.all(['1', '2'].map((id) => http.get(`/${id}`).expect(200, { id })))
    await eventually(() => bus.listenerCount('go') === 2)
    bus.emit('go')
    await requests
  })

  it('leaves the body to middleware that reads it', async () => {
    const { http } = await serve({
      routes() {
        Route.post('/json', ({ req }) => req.body).middleware(express.json())
        Route.post('/raw', ({ req }) => req.body.toString('hex')).middleware(express.raw({ type: '*/*' }))
        Route.post('/multer', ({ req }) => req.file.buffer).middleware(multer().single('file'))
        Route.post('/stream', async ({ req }) => (await req.toArray()).join('')).rawBody()
      },
    })
    await http.post('/json').send({ a: 1 }).expect(200, { a: 1 })
    await http.post('/raw').send({}).expect(200, '7b7d')
    await http.post('/multer').attach('file', Buffer.from('abc'), 'a.txt').expect(200, Buffer.from('abc'))
    await http.post('/stream').type('json').send('{ broken').expect(200, '{ broken')
  })

  it("lets an action answer with Express's res, now or later", async () => {
    const { http } = await serve({
      routes() {
        Route.get('/now', ({ req, res }) => res.status(201).json({ host: req.hostname, locals: res.locals }))
        Route.get('/later', ({ res }) => void setImmediate(() => res.send('later')))
        Route.get('/file', ({ res }) => res.sendFile(import.meta.filename))
        Route.get('/mixed', ({ res }) => res.set('X-Raw', '1') && 'held')
      },
    })
    await http.get('/now').expect(201, { host: '127.0.0.1', locals: {} })
    await http.get('/later').expect(200, 'later')
    await http.get('/file').expect(200).expect('Accept-Ranges', 'bytes')
    await http.get('/mixed').expect(200, 'held').expect('X-Raw', '1')
  })

  it('serves through supertest, and runs what is added to app.express first', async () => {
    const { app, http } = await serve({ routes: () => Route.get('/', ({ res }) => ({ ...res.locals })) })
    await supertest(app.express).get('/').expect(200, {})
    app.express.use((req, res, next) => {
      res.locals.early = true
      next(req.query.fail && new Error('early'))
    })
    await http.get('/').expect(200, { early: true })
    await http.get('/?fail=1').expect(500).expect('Content-Type', /json/)
  })

  it('mounts inside another Express application', async () => {
    const { app } = await serve({
      routes: () =>
        void Route.post('/notes/:id', ({ request, params }) => [
          Route.url('note', params),
          request.input('a'),
        ]).name('note'),
    })
    const outer = express()
      .use('/parsed', express.json(), app.express)
      .use('/inner', app.express)
      .post('/inner/other', express.json(), (req, res) => res.json(req.body))
    await supertest(outer).post('/inner/notes/1').send({ a: 1 }).expect(200, ['/inner/notes/1', 1])
    await supertest(outer).post('/parsed/notes/1').send({ a: 2 }).expect(200, ['/parsed/notes/1', 2])
    await supertest(outer).post('/inner/other').send({ b: 2 }).expect(200, { b: 2 })
    await supertest(outer).get('/inner/notes/1').expect(405)
  })
})

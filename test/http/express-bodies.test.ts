import { createHash } from 'node:crypto'
import { once } from 'node:events'
import { mkdtempSync, readdirSync, rmSync } from 'node:fs'
import { Agent, createServer, IncomingMessage, request as httpRequest, ServerResponse } from 'node:http'
import { connect } from 'node:net'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { buffer, text } from 'node:stream/consumers'
import { setImmediate as nextTurn } from 'node:timers/promises'
import { promisify } from 'node:util'
import { gzipSync } from 'node:zlib'
import { expect } from 'chai'
import { Middleware, Route } from 'espalier'
import express from 'express'
import fileUpload from 'express-fileupload'
import fc from 'fast-check'
import { createProxyMiddleware, fixRequestBody } from 'http-proxy-middleware'
import multer from 'multer'
import supertest from 'supertest'
import { serve } from '../helpers/application.js'
import { Browser } from '../helpers/browser.js'
import { eventually, latch } from '../helpers/waiting.js'

const digest = (bytes: Buffer) => createHash('sha256').update(bytes).digest('hex')
const pass = (_req, _res, next) => next()

const signed = express.json({
  verify(req, _res, bytes) {
    if (req.headers['x-signature'] !== digest(bytes))
      throw Object.assign(new Error('Forged'), { status: 401 })
  },
})

@Middleware()
class Signed {
  async handle({ req, res, next }) {
    await promisify(signed)(req, res)
    return next()
  }
}

function multipart(content: Buffer) {
  const head = '--b\r\nContent-Disposition: form-data; name="file"; filename="a.bin"\r\n\r\n'
  return Buffer.concat([Buffer.from(head), content, Buffer.from('\r\n--b--\r\n')])
}

describe('Express middleware that reads the body', () => {
  const wrappings = {
    'as it is': signed,
    'in a function': (req, res, next) => signed(req, res, next),
    'after a wait': (req, res, next) => void setImmediate(() => signed(req, res, next)),
    'in a router': express.Router().use(signed),
    'in an application': express().use(signed),
    'in a class': Signed,
  }
  for (const [name, middleware] of Object.entries(wrappings)) {
    it(`checks a signature ${name}, on a route and globally`, async () => {
      const action = ({ request }) => request.all()
      const onRoute = await serve({ routes: () => Route.post('/', action).middleware(middleware) })
      const global = await serve({
        config: { http: { middleware: [middleware] } },
        routes: () => Route.post('/', action),
      })
      for (const { http } of [onRoute, global]) {
        const send = (signature) =>
          http.post('/').type('json').set('X-Signature', signature).send('{"paid": true}')
        await send('forged').expect(401)
        await send(digest(Buffer.from('{"paid": true}'))).expect(200, { paid: true })
      }
    })

    it(`is not passed over ${name} when the client hangs up`, async () => {
      const [arrived, ended] = [latch(), latch()]
      let ran = false
      const waitForHangUp = async ({ req, next }) => {
        arrived.open()
        await once(req.socket, 'close')
        await next()
        ended.open()
      }
      const { url } = await serve({
        routes: () => Route.post('/', () => (ran = true)).middleware(waitForHangUp, middleware),
      })
      const socket = connect(Number(new URL(url).port), '127.0.0.1').resume()
      socket.write(
        'POST / HTTP/1.1\r\nHost: a\r\nContent-Type: application/json\r\nContent-Length: 2\r\n\r\n{}',
      )
      await arrived.opened
      socket.end()
      await ended.opened
      await nextTurn()
      expect(ran).to.equal(false)
    })
  }

  it('gets the bytes that were sent, whatever the framework made of them', async () => {
    const uploadDirectory = mkdtempSync(join(tmpdir(), 'espalier-replay-'))
    const hash = (req, res, _next) => buffer(req).then((bytes) => res.send(digest(bytes)))
    const limits = { body: 100_000, fileSize: 1_500_000 }
    const { app, url } = await serve({
      config: { http: { limits, uploadDirectory } },
      routes() {
        Route.post('/read', () => 'not reached').middleware(hash)
        Route.post('/unread', () => 'left').middleware(pass)
      },
    })
    // In another server, and behind a wait, part of the body is in the stream before the framework sees it.
    const outer = express()
      .use((_req, _res, next) => void setTimeout(next, 2), app.express)
      .listen(0, '127.0.0.1')
    await once(outer, 'listening')
    const agent = new Agent({ keepAlive: true, maxSockets: 1 })

    const bodies = {
      'application/json': (size) => Buffer.from(JSON.stringify({ text: 'a'.repeat(size) })),
      'application/x.broken+json': (size) => Buffer.alloc(size + 1, '{'),
      'application/x-www-form-urlencoded': (size) => Buffer.from(`a=${'b'.repeat(size)}`),
      'multipart/form-data; boundary=b': (size) => multipart(Buffer.alloc(size, 'abcdefg')),
      'multipart/form-data; boundary=wrong': (size) => multipart(Buffer.alloc(size, 'abcdefg')),
      'image/png': (size) => Buffer.alloc(size + 1, 'abcdefg'),
    }
    const sending = fc.record({
      origin: fc.constantFrom(url, `http://127.0.0.1:${outer.address().port}`),
      path: fc.constantFrom('/read', '/read', '/unread'),
      type: fc.constantFrom(...Object.keys(bodies)),
      size: fc.constantFrom(0, 5, 20_000, 99_000, 300_000, 1_200_000, 2_500_000),
      isCompressed: fc.boolean(),
      isChunked: fc.boolean(),
    })
    const property = fc.asyncProperty(
      sending,
      async ({ origin, path, type, size, isCompressed, isChunked }) => {
        const bytes = isCompressed ? gzipSync(bodies[type](size)) : bodies[type](size)
        const headers = { 'content-type': type, ...(isCompressed && { 'content-encoding': 'gzip' }) }
        const request = httpRequest(origin + path, { method: 'POST', headers, agent })
        if (isChunked) request.write(bytes.subarray(0, 3))
        request.end(bytes.subarray(isChunked ? 3 : 0))
        // One connection carries them all, so each body has to be drained.
        const [[response]] = await Promise.all([once(request, 'response'), once(request, 'finish')])
        const answer = await text(response)
        if (path === '/read') expect(answer).to.equal(digest(bytes))
        else expect(response.statusCode).to.be.oneOf([200, 400, 413])
      },
    )
    try {
      await fc.assert(property, { seed: 15, numRuns: 150, endOnFailure: true })
      await eventually(() => readdirSync(uploadDirectory).length === 0)
    } finally {
      agent.destroy()
      outer.close()
      rmSync(uploadDirectory, { recursive: true })
    }
  })

  it('fails only the reader if the recording cannot be written', async () => {
    const { http, logs } = await serve({
      config: { http: { uploadDirectory: join(import.meta.filename, 'no-folder') } },
      routes() {
        Route.post('/unread', ({ request }) => ({ length: request.string('text').length })).middleware(pass)
        Route.post('/read', () => 'ran').middleware((req, _res, next) => buffer(req).then(() => next()))
      },
    })
    const long = 'a'.repeat(1_500_000)
    await http.post('/unread').field('text', long).expect(200, { length: 1_500_000 })
    await http.post('/read').field('text', long).expect(500)
    expect(logs[0].err.code).to.equal('E_UPLOAD_FAILED')
  })

  it('gets a request that a serverless adapter has made up', async () => {
    const { app } = await serve({
      routes: () => Route.post('/', ({ request }) => request.all()).middleware(signed),
    })
    const send = (signature) =>
      new Promise((resolve) => {
        const req = new IncomingMessage({
          readable: true,
          destroy() {},
          on() {},
          removeListener() {},
        } as never)
        const headers = {
          'content-type': 'application/json',
          'content-length': '7',
          'x-signature': signature,
        }
        const chunks = ['{"a"', ':1}', null]
        Object.assign(req, {
          method: 'POST',
          url: '/',
          headers,
          complete: true,
          _read: () => req.push(chunks.shift()),
        })
        const res = new ServerResponse(req)
        res.end = ((body) => resolve([res.statusCode, JSON.parse(body)])) as never
        app.express(req, res)
      })
    expect(await send(digest(Buffer.from('{"a":1}')))).to.eql([200, { a: 1 }])
    expect((await send('forged'))[0]).to.equal(401)
  })

  it('leaves the bodies that it does not take parsed', async () => {
    const { http } = await serve({
      config: { http: { middleware: [express.raw()] } },
      routes() {
        Route.post('/', ({ req }) => (Buffer.isBuffer(req.body) ? 'bytes' : req.body))
        Route.post('/age', ({ request }) => request.validate({ age: 'sometimes|integer' })).middleware(
          multer().single('photo'),
        )
        Route.post('/seen', () => '').middleware((req, res, _next) => res.json(req.body))
      },
    })
    await http.post('/').type('form').send('a=1').expect(200, { a: '1' })
    await http.post('/').type('application/octet-stream').send(Buffer.from('x')).expect(200, 'bytes')
    await http.post('/age').send({ age: 'old' }).expect(422)
    await http
      .post('/seen')
      .field('a[b]', '1')
      .expect(200, { a: { b: '1' } })
  })

  it('has its own limits and errors, where it takes the body', async () => {
    const { http } = await serve({
      config: { http: { limits: { body: 100, fileSize: 10 } }, session: { driver: 'memory' } },
      routes() {
        Route.post('/more', ({ req }) => ({ length: req.body.text.length })).middleware(
          express.json({ limit: 1000 }),
        )
        Route.post('/less', () => 'ran').middleware(express.json({ limit: 10 }))
        Route.post('/file', ({ req }) => ({ size: req.file.size })).middleware(multer().single('file'))
        Route.post('/passed', () => 'ran').middleware(pass)
        Route.post('/needed', () => 'ran').middleware((req, _res, next) =>
          next(req.body.text.trim() && undefined),
        )
        Route.post('/web', () => 'ran').middleware('web', pass)
      },
    })
    const long = { text: 'a'.repeat(500) }
    await http.post('/more').send(long).expect(200, { length: 500 })
    await http
      .post('/less')
      .send({ text: 'a'.repeat(20) })
      .expect(413)
    await http.post('/file').attach('file', Buffer.alloc(300_000), 'a.bin').expect(200, { size: 300_000 })
    for (const path of ['/passed', '/needed', '/web']) {
      expect((await http.post(path).send(long).expect(413)).body.code).to.equal('E_BODY_TOO_LARGE')
      expect((await http.post(path).type('json').send('{').expect(400)).body.code).to.equal(
        'E_MALFORMED_BODY',
      )
    }
  })

  it('does not undo trimming, merged input or the last value of a checkbox', async () => {
    const own = ({ request, next }) => request.merge({ team: 1 }) && next()
    const { http } = await serve({
      routes() {
        Route.post('/', ({ request }) => [
          request.only('name', 'note', 'team'),
          request.boolean('news'),
        ]).middleware(own, express.json(), express.urlencoded())
      },
    })
    const expected = [{ name: 'Ada', note: null, team: 1 }, true]
    await http.post('/').send({ name: ' Ada ', note: '', team: 2, news: true }).expect(200, expected)
    await http.post('/').type('form').send('name=+Ada&note=&team=2&news=0&news=1').expect(200, expected)
  })

  it('nests the fields that express.urlencoded() leaves flat, once Express middleware has seen them', async () => {
    const seen: string[][] = []
    const look = (req, _res, next) => {
      seen.push(Object.keys(req.body))
      req.body['user[name]'] += '!'
      next()
    }
    const pin = ({ request, next }) => {
      request.merge({ team: { id: 1 } })
      return next()
    }
    const routes = () => {
      Route.post('/', ({ request }) => request.all())
      Route.post('/own', ({ request }) => request.all()).middleware(passingOn)
      Route.post('/early', () => 'not reached').middleware(({ request }) => request.all())
    }
    const passingOn = (_req, _res, next) => next()
    const { http } = await serve({
      config: { http: { middleware: [pin, express.urlencoded(), look] } },
      routes,
    })
    for (const path of ['/', '/own', '/early']) {
      await http
        .post(path)
        .type('form')
        .send('user[name]=Ada&tags[]=a&tags[]=b&one[]=c&team[id]=2&odd[=1&__proto__[x]=1')
        .expect(200, { user: { name: 'Ada!' }, tags: ['a', 'b'], one: ['c'], team: { id: 1 }, 'odd[': '1' })
    }
    expect(seen[0]).to.include.members(['user[name]', 'tags[]'])
  })

  it('gives multer and express-fileupload their files, after the CSRF check has found its token', async () => {
    const upload = multer().single('photo')
    const { url } = await serve({
      config: { session: { driver: 'memory' } },
      routes() {
        Route.middleware('web').group(() => {
          Route.get('/', ({ session }) => session.token())
          Route.put('/multer', ({ req }) => [req.file.originalname, req.body.title]).middleware(
            (req, res, next) => upload(req, res, next),
          )
          Route.put('/fileupload', ({ req }) => [req.files.photo.name, req.body.title]).middleware(
            fileUpload(),
          )
        })
      },
    })
    const browser = new Browser(url)
    const token = (await browser.request('/')).text
    for (const path of ['/multer', '/fileupload']) {
      const send = (_token) => {
        const body = new FormData()
        for (const [name, value] of Object.entries({ _token, _method: 'PUT', title: 'Me' }))
          body.append(name, value)
        body.append('photo', new Blob(['x']), 'a.txt')
        return browser.request(path, { method: 'POST', body })
      }
      expect((await send(token)).body).to.eql(['a.txt', 'Me'])
      expect((await send('wrong')).status).to.equal(419)
    }
  })

  it('is proxied once and whole', async () => {
    const upstream = createServer((req, res) => void text(req).then((body) => res.end(`${req.url} ${body}`)))
    await once(upstream.listen(0, '127.0.0.1'), 'listening')
    const target = `http://127.0.0.1:${upstream.address().port}`
    const { http } = await serve({
      config: { http: { middleware: [createProxyMiddleware({ target, pathFilter: '/global' })] } },
      routes() {
        Route.any('/route/*', () => 'not reached').middleware(createProxyMiddleware({ target }))
        Route.mount('/mounted', createProxyMiddleware({ target }))
        Route.mount('/fixed', createProxyMiddleware({ target, on: { proxyReq: fixRequestBody } }))
      },
    })
    const send = (path) => http.post(path).type('json').send('{"a": " 1"}')
    try {
      await send('/global/a').expect(200, '/global/a {"a": " 1"}')
      await send('/route/a').expect(200, '/route/a {"a": " 1"}')
      await send('/mounted/a?b').expect(200, '/a?b {"a": " 1"}')
      await send('/fixed/a').expect(200, '/a {"a": " 1"}')
    } finally {
      upstream.close()
    }
  })

  it('may watch the bytes go by, or keep them, and leave the fields alone', async () => {
    const keep = (req, res, next) => text(req).then((raw) => next(void (res.locals.raw = raw)))
    const { http } = await serve({
      routes() {
        Route.post('/kept', ({ req, res }) => [req.body, res.locals.raw]).middleware(keep)
        Route.post('/watched', async ({ req }) => (await nextTurn()) ?? req.body).middleware(
          (req, _res, next) => {
            req.on('data', () => {})
            next()
          },
        )
      },
    })
    await http
      .post('/kept')
      .send({ a: 1 })
      .expect(200, [{ a: 1 }, '{"a":1}'])
    await http.post('/watched').send({ a: 1 }).expect(200, { a: 1 })
  })

  it('tells an action that asks for the stream of a multipart form what to do', async () => {
    const { http, logs } = await serve({ routes: () => Route.post('/', ({ req }) => text(req)) })
    await http.post('/').send({ a: 1 }).expect(200, '{"a":1}')
    await http.post('/').field('a', '1').expect(500)
    expect(logs[0].err.code).to.equal('E_BODY_ALREADY_READ')
    expect(logs[0].err.message).to.include('rawBody()')
  })
})

describe('a body that the framework has not parsed', () => {
  const validate = ({ request }) => request.validate({ age: 'sometimes|integer' })

  it('never validates as empty', async () => {
    const rewrite = (req, _res, next) => next(void (req.url = req.url.replace('/old', '/new')))
    const { app, http } = await serve({
      config: { http: { middleware: ['trimStrings', rewrite] } },
      routes() {
        Route.post('/stream', validate).rawBody()
        Route.post('/bytes', validate).middleware(express.raw({ type: '*/*' }))
        Route.post('/new', ({ request }) => request.validate({ age: 'sometimes|in:7' }))
      },
    })
    expect((await http.post('/stream').send({ age: 'old' }).expect(415)).body.message).to.include('rawBody()')
    await http.post('/stream?age=1').field('age', 'old').expect(415)
    await http.post('/bytes').send({ age: 'old' }).expect(422)
    await http.post('/bytes').type('json').send('{').expect(400)
    await http.post('/bytes').type('text').send('{"age":"old"}').expect(415)
    await http.post('/old').send({ age: 'old' }).expect(422)
    await http.post('/old').field('age', ' 7 ').expect(200, { age: '7' })
    await supertest(express().use(express.raw({ type: '*/*' }), app.express))
      .post('/new')
      .send({ age: 1 })
      .expect(415)
  })

  it('leaves a streamed upload to validate its query string', async () => {
    const { http } = await serve({ routes: () => Route.put('/', validate).rawBody() })
    await http.put('/?age=7').type('image/png').send(Buffer.from('x')).expect(200, { age: '7' })
    await http.put('/?age=old').type('image/png').send(Buffer.from('x')).expect(422)
  })
})

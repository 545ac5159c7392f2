import { EventEmitter, on, once } from 'node:events'
import { createReadStream } from 'node:fs'
import { get } from 'node:http'
import { Readable } from 'node:stream'
import { expect } from 'chai'
import { Response, Route } from 'espalier'
import { serve } from '../helpers/application.js'
import { expectFailure } from '../helpers/failure.js'
import { Project } from '../helpers/project.js'
import { sendRaw } from '../helpers/raw-http.js'
import { eventually } from '../helpers/waiting.js'

const answering = (handler, options = {}) => serve({ ...options, routes: () => Route.get('/', handler) })

async function open(url) {
  const [response] = await once(get(url, { agent: false }), 'response')
  return response
}

describe('the response', () => {
  let project
  before(async () => {
    project = await Project.create({
      'digits.txt': '0123456789',
      'empty.txt': '',
      'public/app.css': 'a{}',
      'public/é x.txt': 'named',
      'public/docs/index.html': 'docs',
      'public/taken': 'file',
      'public/.secret': 'hidden',
      'storage/app/public/page.html': '<script></script>',
    })
  })
  after(() => project.remove())

  it('sends content with a status and headers, set in any order', async () => {
    const { http } = await serve({
      routes() {
        Route.get(
          '/text',
          ({ response }) => void response.send('hi', 201).withHeaders({ 'Content-Type': 'text/plain' }),
        )
        Route.get('/json', ({ response }) => response.json('hi', 202, { 'X-A': '1' }))
        Route.get('/none', ({ response }) => response.noContent())
        Route.get('/promise', ({ response }) => response.send(Promise.resolve([1])))
        Route.get('/split', ({ response }) => response.header('X-A', 'a\r\nX-B: b'))
      },
    })
    await http.get('/text').expect(201, 'hi').expect('Content-Type', 'text/plain')
    await http.get('/json').expect(202, '"hi"').expect('X-A', '1')
    await http.get('/none').expect(204)
    await http.get('/promise').expect(200, [1])
    expect((await http.get('/split').expect(500)).body.code).to.equal('E_INVALID_HEADER')
  })

  it('logs content that comes after it has left', async () => {
    const { http, logs } = await answering(({ response }) => void setImmediate(() => response.send('late')))
    await http.get('/').expect(200, '')
    expect((await eventually(() => logs.find(({ err }) => err))).err.code).to.equal('E_RESPONSE_ALREADY_SENT')
  })

  it('wraps JSON in a callback that is a name', async () => {
    const { url } = await answering(({ request, response }) =>
      response.jsonp({ a: '</script>' }, request.input('cb')),
    )
    const called = await sendRaw(url, { url: '/?cb=app.take' })
    expect([called.text, called.headers['content-type']]).to.deep.equal([
      '/**/app.take({"a":"\\u003c/script\\u003e"});',
      'text/javascript; charset=utf-8',
    ])
    expect((await sendRaw(url, {})).json()).to.deep.equal({ a: '</script>' })
    expect((await sendRaw(url, { url: '/?cb=alert(1)' })).json().code).to.equal('E_INVALID_CALLBACK')
  })

  it('wraps JSON that is already set, by withCallback()', async () => {
    const { url } = await answering(({ response }) => response.json([1]).withCallback('take'))
    expect((await sendRaw(url, {})).text).to.equal('/**/take([1]);')
  })

  it('reads and removes a header', async () => {
    const { http } = await answering(({ response }) => {
      const before = response.header('X-Draft', 'yes').getHeader('x-draft')
      return [before, response.withoutHeader('X-Draft').getHeader('x-draft')]
    })
    expect((await http.get('/').expect(200, ['yes', null])).headers).not.to.have.property('x-draft')
  })

  it('has macros that belong to one application', async () => {
    const first = await answering(({ response }) => void response.caps('hi'))
    const second = await answering(({ response }) => typeof response.caps)
    first.app.run(() => Response.macro('caps', (text: string) => text.toUpperCase()))
    await first.http.get('/').expect(200, 'HI')
    await second.http.get('/').expect(200, 'undefined')
    await expectFailure(() => Response.macro('send', () => {}), 'E_INVALID_MACRO')
  })

  it("takes a Fetch response's status, headers and cookies", async () => {
    const headers = [
      ['Set-Cookie', 'a=1'],
      ['Set-Cookie', 'b=2'],
      ['Content-Type', 'text/plain'],
    ]
    const { http } = await answering(() => new globalThis.Response('made', { status: 201, headers }))
    expect((await http.get('/').expect(201, 'made')).headers['set-cookie']).to.deep.equal(['a=1', 'b=2'])
  })

  describe('files', () => {
    const serving = (send) =>
      answering(({ request, response }) => send(response, request.input('path', 'digits.txt')), {
        root: project.root,
      })

    it('answers ranges and conditional requests', async () => {
      const { http } = await serving((response, path) => response.file(path))
      const { etag } = (
        await http
          .get('/')
          .expect(200, '0123456789')
          .expect('Content-Type', /text\/plain/)
      ).headers
      await http.get('/').set('Range', 'bytes=2-4').expect(206, '234').expect('Content-Range', 'bytes 2-4/10')
      await http.get('/').set({ Range: 'bytes=-2', 'If-Range': etag }).expect(206, '89')
      await http.get('/').set({ Range: 'bytes=-2', 'If-Range': '"old"' }).expect(200, '0123456789')
      await http.get('/').set('Range', 'bytes=10-').expect(416).expect('Content-Range', 'bytes */10')
      await http.get('/').set('If-None-Match', etag).expect(304)
      await http.head('/').expect(200).expect('Content-Length', '10')
      await http.get('/?path=empty.txt').expect(200, '')
    })

    it('is a 404 for a missing file, a folder and a path that climbs', async () => {
      const { http } = await serving((response, path) => response.download(path))
      for (const path of ['none.txt', 'public', 'public/../digits.txt', 'a%00b']) {
        const { headers, body } = await http.get(`/?path=${path}`).expect(404)
        expect([body.code, headers['content-disposition']]).to.deep.equal(['E_FILE_NOT_FOUND', undefined])
      }
    })

    it('downloads a file or a stream under a name', async () => {
      const file = await serving((response, path) => response.download(path, null, { 'X-A': '1' }))
      await file.http
        .get('/')
        .expect(200, '0123456789')
        .expect('X-A', '1')
        .expect('Content-Disposition', /^attachment; filename="?digits\.txt"?$/)
      const stream = await serving((response) => response.download(Readable.from(['a,b']), '../a\r\n.csv'))
      await stream.http
        .get('/')
        .expect(200, 'a,b')
        .expect('Content-Type', /csv/)
        .expect('Content-Disposition', /="?\.\._a__\.csv"?$/)
    })

    it('serves public/ and the public disk where no route answers, and nothing else', async () => {
      const { http, url } = await serve({
        root: project.root,
        routes: () => Route.get('/taken', () => 'route'),
      })
      await http
        .get('/app.css?v=1')
        .expect(200, 'a{}')
        .expect('Content-Type', /text\/css/)
      await http.get('/%C3%A9%20x.txt').expect(200, 'named')
      await http.get('/docs/').expect(200, 'docs')
      await http.get('/taken').expect(200, 'route')
      await http.get('/storage/page.html').expect(200).expect('Content-Security-Policy', 'sandbox')
      await http.post('/app.css').expect(404)
      for (const path of [
        '/.secret',
        '/../digits.txt',
        '/%2e%2e/digits.txt',
        '/docs%2f..%2f..%2fdigits.txt',
        '/a%00',
        '/app.css/x',
      ])
        expect((await sendRaw(url, { url: path })).status, path).to.equal(404)
    })
  })

  describe('streams', () => {
    it('reads no faster than the client, and closes the source when the client leaves', async () => {
      let chunks = 0
      const source = new Readable({ read: () => source.push(++chunks > 2000 ? null : Buffer.alloc(65_536)) })
      let res
      const { url } = await answering((context) => ((res = context.res), source))
      const response = await open(url)
      await eventually(() => res.writableNeedDrain && source.readableLength > 0)
      response.destroy()
      await eventually(() => source.destroyed)
      expect(chunks).to.be.below(1000)
    })

    it('is an error if the source fails at once, and a broken connection if later', async () => {
      const early = await answering(() => createReadStream(project.path('none')))
      await early.http.get('/').expect(500).expect('Content-Type', /json/)
      const late = await answering(({ response }) =>
        response.stream(async function* () {
          yield 'part'
          throw new Error('lost')
        }),
      )
      await expectFailure(sendRaw(late.url, {}), 'ECONNRESET')
    })

    it('closes a stream that middleware has replaced', async () => {
      const source = Readable.from(['never'])
      const replace = async ({ next }) => (await next()).send('other')
      const { http } = await answering(() => source, { config: { http: { middleware: [replace] } } })
      await http.get('/').expect(200, 'other')
      await eventually(() => source.destroyed)
    })
  })

  describe('server-sent events', () => {
    it('writes text, JSON and named events', async () => {
      const events = ['a\nevent: b', { event: 'tick', id: 1, data: { n: 1 } }, { data: 1, other: 2 }]
      const { url } = await answering(({ response }) => response.eventStream(events))
      const { text, headers } = await sendRaw(url, {})
      expect(headers['content-type']).to.include('text/event-stream')
      expect(text).to.equal(
        'data: a\ndata: event: b\n\nevent: tick\nid: 1\ndata: {"n":1}\n\ndata: {"data":1,"other":2}\n\n',
      )
    })

    it('ends when the client leaves, and when the application closes', async () => {
      const bus = new EventEmitter()
      const { app, url, logs } = await answering(({ response }) =>
        response.eventStream((signal) => on(bus, 'news', { signal })),
      )
      const [leaving, staying] = [await open(url), await open(url)]
      await eventually(() => bus.listenerCount('news') === 2)
      leaving.destroy()
      await eventually(() => bus.listenerCount('news') === 1)
      bus.emit('news', 1)
      expect(String((await once(staying, 'data'))[0])).to.equal('data: [1]\n\n')
      await Promise.all([app.close(), once(staying.resume(), 'end')])
      expect([bus.listenerCount('news'), logs]).to.deep.equal([0, []])
    })
  })
})

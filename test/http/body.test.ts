import { createHmac } from 'node:crypto'
import { once } from 'node:events'
import { request } from 'node:http'
import { brotliCompressSync, deflateSync, gzipSync } from 'node:zlib'
import { expect } from 'chai'
import { ConvertEmptyStringsToNull, HttpContext, Middleware, Route, TrimStrings } from 'espalier'
import { serve } from '../helpers/application.js'
import { expectFailure } from '../helpers/failure.js'
import { sendRaw } from '../helpers/raw-http.js'

const JSON_TYPE = 'application/json'
const FORM = 'application/x-www-form-urlencoded'

async function echo(http = {}, options = {}) {
  const served = await serve({
    ...options,
    config: { http },
    routes() {
      Route.any('/*', ({ request }) => request.all())
      Route.any('/express', ({ req }) => ({ body: req.body, query: req.query }))
    },
  })
  const post = (type, body, headers = {}) =>
    sendRaw(served.url, { method: 'POST', headers: { 'content-type': type, ...headers }, body })
  return { ...served, post }
}

function expectRefusal(response, status, code, mention = '') {
  expect([response.status, response.json().code]).to.deep.equal([status, code])
  expect(response.json().message).to.include(mention)
}

describe('request bodies', () => {
  it('gives a list of 25 in each spelling, and keeps 1,500 fields', async () => {
    const { http, post } = await echo()
    const ids = Array.from({ length: 25 }, (_, id) => String(id))
    for (const name of [() => 'ids[]', (id) => `ids[${id}]`, () => 'ids']) {
      const text = ids.map((id) => `${name(id)}=${id}`).join('&')
      await http.get(`/?${text}`).expect(200, { ids })
      expect((await post(FORM, text)).json()).to.deep.equal({ ids })
    }
    const fields = Object.fromEntries(Array.from({ length: 1500 }, (_, at) => [`f${at}`, 'x']))
    await http.post('/').type('form').send(fields).expect(200, fields)
  })

  it('nests fields as PHP does', async () => {
    const { post } = await echo()
    const cases = {
      'a[5]=x&a[]=y': { a: { 5: 'x', 6: 'y' } },
      'a[999999999]=x': { a: { 999999999: 'x' } },
      'a[]=x&a[k]=y&a[]=z': { a: { 0: 'x', k: 'y', 1: 'z' } },
      'a[][n]=1&a[][n]=2': { a: [{ n: '1' }, { n: '2' }] },
      'a=&a[]=x': { a: ['x'] },
      'a[b]rest=1&&=2': { a: { b: '1' } },
      'a[b=1&c.d=2': { 'a[b': '1', 'c.d': '2' },
      'a=100%&b=%zz': { a: '100%', b: '%zz' },
      'toString=1&constructor=2': { toString: '1', constructor: '2' },
    }
    for (const [text, fields] of Object.entries(cases))
      expect((await post(FORM, text)).text, text).to.equal(JSON.stringify(fields))
  })

  it('reads +json types, each compression, byte-order marks and other charsets', async () => {
    const { post } = await echo()
    const text = '{"name":"Zoë €"}'
    const utf16 = Buffer.from(`\uFEFF${text}`, 'utf16le')
    const responses = await Promise.all([
      post('application/vnd.api+json', text),
      post('Application/JSON; Charset="UTF-8"', text),
      post(JSON_TYPE, `\uFEFF${text}`),
      post(JSON_TYPE, utf16),
      post(JSON_TYPE, utf16.subarray(2)),
      post(`${JSON_TYPE}; charset=utf-16`, Buffer.from(utf16).swap16()),
      post(JSON_TYPE, gzipSync(text), { 'content-encoding': 'gzip' }),
      post(JSON_TYPE, deflateSync(text), { 'content-encoding': 'deflate' }),
      post(JSON_TYPE, brotliCompressSync(text), { 'content-encoding': 'br' }),
      post(`${FORM}; charset=ISO-8859-1`, 'name=Zo%EB+%80'),
      post(FORM, '\uFEFFname=Zoë €'),
    ])
    expect(responses.map(({ text }) => text)).to.deep.equal(responses.map(() => text))
  })

  it('names what is wrong with a malformed request', async () => {
    const { post, url } = await echo()
    expectRefusal(await post(JSON_TYPE, '{"a":'), 400, 'E_MALFORMED_BODY', 'not valid JSON')
    expectRefusal(await post(JSON_TYPE, ' '), 400, 'E_MALFORMED_BODY')
    expectRefusal(await post(JSON_TYPE, 'null'), 400, 'E_MALFORMED_BODY', 'lone value')
    expectRefusal(await post(`${JSON_TYPE}; charset=utf-8,x`, '{}'), 415, 'E_UNSUPPORTED_CHARSET', 'utf-8,x')
    expectRefusal(await post(JSON_TYPE, Buffer.from('{"a":"é"}', 'latin1')), 400, 'E_INVALID_TEXT', 'UTF-8')
    expectRefusal(await post(FORM, 'name=Zo%EB'), 400, 'E_INVALID_TEXT', 'charset')
    expectRefusal(await sendRaw(url, { url: '/?name=%EB' }), 400, 'E_INVALID_TEXT')
    expectRefusal(
      await post(JSON_TYPE, '{}', { 'content-encoding': 'gzip' }),
      400,
      'E_MALFORMED_BODY',
      'gzip',
    )
    expectRefusal(await post(JSON_TYPE, '{}', { 'content-encoding': 'rot13' }), 415, 'E_UNSUPPORTED_ENCODING')
  })

  it('does not validate a body of a type that has no fields as an empty one', async () => {
    const { url } = await serve({
      routes: () => Route.post('/', ({ request }) => request.validate({ a: 'integer' })),
    })
    expectRefusal(
      await sendRaw(url, { method: 'POST', headers: { 'content-type': 'text/plain' }, body: '{"a":1}' }),
      415,
      'E_UNSUPPORTED_BODY',
      'text/plain',
    )
    expectRefusal(
      await sendRaw(url, { method: 'POST', body: '{"a":1}' }),
      415,
      'E_UNSUPPORTED_BODY',
      'Content-Type',
    )
    for (const body of ['{"a":"x"}', ' [ { "a": "x=y" } ]']) {
      const sent = await sendRaw(url, { method: 'POST', headers: { 'content-type': FORM }, body })
      expectRefusal(sent, 415, 'E_UNSUPPORTED_BODY', 'is JSON')
    }
  })

  it('refuses what is past a limit, and takes what is at it', async () => {
    const { post, url } = await echo()
    const sized = (bytes) => `{"a":"${'x'.repeat(bytes - 8)}"}`
    const nested = (depth) => '['.repeat(depth) + ']'.repeat(depth)
    expect((await post(JSON_TYPE, sized(2 ** 21))).status).to.equal(200)
    expect((await post(JSON_TYPE, nested(32))).status).to.equal(200)
    expect((await post(FORM, 'a[]=1&'.repeat(10_000))).json().a).to.have.length(10_000)

    const bomb = gzipSync(sized(2 ** 21 + 1))
    expectRefusal(
      await post(JSON_TYPE, bomb, { 'content-encoding': 'gzip' }),
      413,
      'E_BODY_TOO_LARGE',
      '2 MB',
    )
    expectRefusal(await post(JSON_TYPE, nested(33)), 400, 'E_NESTED_TOO_DEEP', '32')
    expectRefusal(await post(JSON_TYPE, nested(500_000)), 400, 'E_NESTED_TOO_DEEP')
    expectRefusal(await post(FORM, 'a[]=1&'.repeat(10_001)), 413, 'E_TOO_MANY_FIELDS', 'http.limits.fields')
    expectRefusal(await sendRaw(url, { url: `/?a${'[a]'.repeat(32)}=1` }), 400, 'E_NESTED_TOO_DEEP')
    await expectFailure(echo({ limits: { body: -1 } }), 'E_INVALID_CONFIG', 'http.limits.body')
  })

  it('answers before a body that is too large has ended', async () => {
    const { url } = await echo({ limits: { body: 10 } })
    for (const length of [{}, { 'content-length': 1000 }]) {
      const sending = request(url, { method: 'POST', headers: { 'content-type': JSON_TYPE, ...length } })
      sending.write('x'.repeat(11))
      const [response] = await once(sending, 'response')
      expect(response.statusCode).to.equal(413)
      sending.destroy()
    }
  })

  it('keeps the digits of an integer beyond 2^53', async () => {
    const { post } = await echo()
    const { json } = await post(
      JSON_TYPE,
      '{"id":123456789012345678,"s":"\\"99999999999999999","n":[1.5,1e30,1e999]}',
    )
    expect(json()).to.deep.equal({
      id: '123456789012345678',
      s: '"99999999999999999',
      n: [1.5, 1e30, '1e999'],
    })
  })

  it('drops keys that spell a prototype', async () => {
    const { post } = await echo()
    const json = '{"__proto__":{"x":1},"a":[{"constructor":{"prototype":{"x":1}},"b":1}]}'
    expect((await post(JSON_TYPE, json)).text).to.equal('{"a":[{"b":1}]}')
    expect((await post(FORM, '__proto__[x]=1&a[constructor][prototype][x]=1&b=1')).text).to.equal('{"b":"1"}')
    expect({}).not.to.have.property('x')
  })

  it('keeps the bytes for a webhook, whatever their type', async () => {
    const sign = (bytes) => createHmac('sha256', 'secret').update(bytes).digest('hex')
    const { http } = await serve({
      routes: () => Route.post('/', ({ request }) => [sign(request.rawBody()), request.getContent()]),
    })
    await http
      .post('/')
      .type('json')
      .send('{ "a": " é" }')
      .expect(200, [sign('{ "a": " é" }'), '{ "a": " é" }'])
    await http
      .post('/')
      .type('xml')
      .send('<a/>')
      .expect(200, [sign('<a/>'), '<a/>'])
    await http.post('/').expect(200, [sign(''), ''])
  })

  it("lets a form's _method stand for PUT, PATCH and DELETE alone", async () => {
    const { http } = await serve({
      routes() {
        Route.any('/any', ({ request }) => request.method)
        Route.delete('/notes/:id', ({ params }) => `deleted ${params.id}`)
      },
    })
    await http.post('/notes/1').type('form').send('_method=delete').expect(200, 'deleted 1')
    await http.post('/notes/2').field('_method', 'DELETE').expect(200, 'deleted 2')
    await http.post('/notes/3?_method=DELETE').expect(200, 'deleted 3')
    await http.post('/any').set('X-HTTP-Method-Override', 'PATCH').expect(200, 'PATCH')
    await http.post('/any').type('form').send('_method=GET').expect(200, 'POST')
    await http.post('/any').send({ _method: 'PUT' }).expect(200, 'POST')
    await http.get('/any?_method=DELETE').expect(200, 'GET')
  })

  describe('trimming', () => {
    const sent = {
      name: ' Ana\n',
      bio: ' ',
      user: { password: ' pw ', tags: [' a', ''] },
      new_password: [' x'],
    }

    it('trims, turns empty into null and spares passwords, in req too', async () => {
      const { http } = await echo()
      const body = {
        name: 'Ana',
        bio: null,
        user: { password: ' pw ', tags: ['a', null] },
        new_password: [' x'],
      }
      await http
        .post('/express?q=+x&e=')
        .send(sent)
        .expect(200, { body, query: { q: 'x', e: null } })
    })

    it('is off when the global middleware leaves it out', async () => {
      const { http } = await echo({ middleware: [] })
      await http.post('/').send(sent).expect(200, sent)
    })

    it('takes exceptions by field and by request', async () => {
      const { http } = await echo({
        trimStrings: { except: ['name', 'user.tags.*', (request) => request.is('raw/*')] },
        convertEmptyStringsToNull: { except: ['bio', (request) => request.is('raw/*')] },
      })
      await http.post('/raw/1').send(sent).expect(200, sent)
      await http
        .post('/')
        .send(sent)
        .expect(200, { ...sent, bio: '', user: { password: ' pw ', tags: [' a', null] } })
    })

    it('takes exceptions from skipWhen(), for one application', async () => {
      const [first, second] = [await echo(), await echo()]
      first.app.run(() => {
        TrimStrings.skipWhen((request) => request.is('padded'))
        ConvertEmptyStringsToNull.skipWhen((request) => request.is('blank'))
      })
      await first.http.get('/padded?a=+x&b=').expect(200, { a: ' x', b: null })
      await first.http.get('/blank?a=+x&b=').expect(200, { a: 'x', b: '' })
      for (const path of ['padded', 'blank'])
        await second.http.get(`/${path}?a=+x&b=`).expect(200, { a: 'x', b: null })
    })

    it('takes exceptions from a subclass', async () => {
      @Middleware()
      class Trim extends TrimStrings {
        $except = ['name']
      }
      const { http } = await echo({}, { middleware: [Trim] })
      await http.get('/?name=+a&b=+b').expect(200, { name: ' a', b: 'b' })
    })
  })
})

describe('a route that reads its own body', () => {
  it("hears the stream's events in the request's scope", async () => {
    const routes = () =>
      Route.post('/', (context) => {
        const ended = new Promise((resolve) =>
          context.req.resume().on('end', () => resolve({ inScope: app.make(HttpContext) === context })),
        )
        sent.end('late')
        return ended
      }).rawBody()
    const { app, url } = await serve({ routes })
    const sent = request(url, { method: 'POST' })
    sent.write('early')
    const [response] = await once(sent, 'response')
    expect((await response.toArray()).join('')).to.equal('{"inScope":true}')
  })
})

import { Readable } from 'node:stream'
import { pipeline } from 'node:stream/promises'
import { setTimeout as sleep } from 'node:timers/promises'
import compression from 'compression'
import { expect } from 'chai'
import { Middleware, Route } from 'espalier'
import { expectFailure } from '../helpers/failure.js'
import { eventually, latch } from '../helpers/waiting.js'
import { MapHandler, providerOf } from './drivers.js'
import { site } from './site.js'

class SlowHandler extends MapHandler {
  writes = 0
  broken = false

  override async write(id, data) {
    await sleep(20)
    if (this.broken) throw new Error('Disk on fire')
    this.writes++
    await super.write(id, data)
  }

  get text() {
    return [...this.rows.values()].map(({ data }) => data).join()
  }
}

async function open({ session = {}, ...config } = {}, options = {}) {
  const handler = new SlowHandler()
  const opened = await site(
    { ...config, session: { driver: 'custom', ...session } },
    { providers: [providerOf(handler)], ...options },
  )
  return { ...opened, handler }
}

const LONG = 'x'.repeat(300_000)
const chunks = () => Readable.from(LONG.match(/.{1,20000}/g))

const WAYS_TO_ANSWER = {
  'a returned value': () => LONG,
  'a returned stream': chunks,
  'a Fetch response': () => new Response(LONG),
  'res.send': ({ res }) => void res.send(LONG),
  'a res.end that is later than the save': ({ res }) => (setTimeout(() => res.end(LONG), 40), res),
  'a late res.end': ({ res }) => (setTimeout(() => res.end(LONG)), res),
  'res.writeHead with cookies': ({ res }) =>
    void res.writeHead(200, 'Fine', { 'Set-Cookie': 'a=1', 'Content-Type': 'text/plain' }).end(LONG),
  'res.writeHead with a list': ({ res }) =>
    void res.writeHead(200, ['Set-Cookie', 'a=1', 'Set-Cookie', 'b=2']).end(LONG),
  'res.flushHeaders': ({ res }) => (res.flushHeaders(), void res.end(LONG)),
  'a pipe': ({ res }) => chunks().pipe(res.type('text')),
  'an awaited pipeline': ({ res }) => pipeline(chunks(), res.type('text')),
}

const ARRANGEMENTS = {
  '': {},
  ', inside compression': { http: { middleware: [compression()] } },
  ', around compression': { http: { groups: { web: ['session', compression()] } } },
}

describe('a session and its response', () => {
  for (const [way, answer] of Object.entries(WAYS_TO_ANSWER)) {
    for (const [arrangement, config] of Object.entries(ARRANGEMENTS)) {
      it(`is saved before the headers leave, or gives a 503, with ${way}${arrangement}`, async () => {
        const { visitor, handler } = await open(config)
        const action = (context) => (context.session.increment('visits'), answer(context))
        expect((await visitor.send(action)).text).to.equal(LONG)
        expect(handler.writes).to.equal(1)
        expect(await visitor.data()).to.deep.equal({ visits: 1 })

        handler.broken = true
        const refused = await visitor.send(action)
        expect(refused.status).to.equal(503)
        expect(refused.body.code).to.match(/UNAVAILABLE/)
      })
    }
  }

  it('saves at the start of a stream, and again before its end', async () => {
    const finish = latch()
    const routes = () =>
      Route.get('/stream', async ({ session, res }) => {
        session.put('early', 1)
        res.write('a')
        await finish.opened
        await expectFailure(() => session.regenerate(), 'E_SESSION_HEADERS_SENT')
        session.put('late', 1)
        res.end('b')
      }).middleware('web')
    const { url, handler } = await open({}, { routes })
    const response = await fetch(`${url}/stream`)
    expect(handler.text).to.include('early')
    finish.open()
    expect(await response.text()).to.equal('ab')
    expect(handler.text).to.include('late')
  })

  it('saves what outer middleware changes on the way out, and after the response', async () => {
    @Middleware()
    class Outer {
      async handle({ session, next }) {
        await next()
        session.put('outer', 1)
      }
      terminate({ session }) {
        session.put('terminate', 1)
      }
    }
    const { visitor, handler } = await open({ http: { middleware: [Outer] } })
    await visitor.run(() => {})
    expect(handler.text).to.include('outer')
    await eventually(() => handler.text.includes('terminate'))
  })

  it('fails the response when an early save failed, even if the action caught that', async () => {
    const { visitor, handler } = await open()
    const response = await visitor.send(async ({ session }) => {
      handler.broken = true
      await expectFailure(session.save(), 'E_SESSION_STORE_UNAVAILABLE', 'Disk on fire')
      handler.broken = false
      return 'All is well'
    })
    expect(response).to.deep.include({ status: 503, setCookies: [] })
  })

  it('neither writes nor sets a cookie for an unchanged session', async () => {
    const { visitor, handler } = await open()
    await visitor.run(({ session }) => session.put('a', { b: 1 }))
    const response = await visitor.send(({ session, req }) => [
      session.get('a'),
      session.token(),
      session.pull('no'),
      req.session.a,
    ])
    expect(response).to.deep.include({ status: 200, setCookies: [] })
    expect(response.headers.get('cache-control')).to.equal('no-cache, private')
    expect(handler.writes).to.equal(1)
  })

  /** Makes the stored sessions an hour older. */
  function backdate({ rows }) {
    for (const row of rows.values()) {
      const record = JSON.parse(row.data)
      record.cookie.expires = new Date(Date.parse(record.cookie.expires) - 3_600_000)
      row.data = JSON.stringify(record)
    }
  }

  it('moves the expiry of a session in use, in the store and in the cookie', async () => {
    const { visitor, handler } = await open()
    await visitor.run(() => {})
    backdate(handler)
    expect((await visitor.send(() => 'read')).setCookies[0]).to.match(/Max-Age=7(200|19\d);/)
    expect(Date.parse(JSON.parse(handler.text).cookie.expires)).to.be.closeTo(Date.now() + 7_200_000, 60_000)
  })

  it('does not renew a cookie whose session ends while the response lingers', async () => {
    const [saved, loggedOut] = [latch(), latch()]
    const linger = async ({ req, next }) => {
      await next()
      if (!req.headers['x-linger']) return
      saved.open()
      await loggedOut.opened
    }
    const { visitor, handler } = await open({ http: { middleware: [linger] } })
    await visitor.run(() => {})
    backdate(handler)
    const slow = visitor.send(() => 'slow', { headers: { 'x-linger': '1' } })
    await saved.opened
    await visitor.run(({ session }) => session.invalidate())
    await sleep(30)
    loggedOut.open()
    expect(await slow).to.deep.include({ text: 'slow', setCookies: [] })
  })

  it('gives a new session to a browser that opens a page with an ended one', async () => {
    const { visitor, handler } = await open()
    await visitor.run(() => {})
    handler.rows.clear()
    expect((await visitor.send(() => 'script')).setCookies).to.have.length(0)
    expect(
      (await visitor.send(() => 'page', { headers: { accept: 'text/html' } })).setCookies,
    ).to.have.length(2)
  })

  it('replaces a damaged session, and logs that', async () => {
    const { visitor, handler, logs } = await open()
    await visitor.run(() => {})
    for (const row of handler.rows.values()) row.data = '{"cut'
    await visitor.run(({ session }) => session.put('a', 1))
    expect(await visitor.data()).to.deep.equal({ a: 1 })
    expect(logs.map(({ msg }) => msg).join()).to.include('damaged')
  })
})

describe('the session cookie', () => {
  const cookiesWith = async (session) => (await (await site({ session })).visitor.send(() => 'ok')).setCookies

  it('is signed, HttpOnly and Lax, beside a token that scripts can read', async () => {
    const [session, token] = await cookiesWith({})
    expect(session).to.match(
      /^espalier_session=s%3A[0-9a-f]{40}\.[^;]+; Max-Age=\d+; Expires=[^;]+; Path=\/; HttpOnly; SameSite=Lax$/,
    )
    expect(token).to.match(/^XSRF-TOKEN=[0-9a-f]{40}; Max-Age=\d+; Expires=[^;]+; Path=\/; SameSite=Lax$/)
  })

  it('follows the settings', async () => {
    const [cookie] = await cookiesWith({
      cookie: 'sid',
      expireOnClose: true,
      domain: 'shop.test',
      path: '/do',
      secure: true,
      sameSite: 'strict',
    })
    expect(cookie).to.match(/^sid=[^;]+; Domain=shop.test; Path=\/do; HttpOnly; Secure; SameSite=Strict$/)
  })

  it('is Secure, with no warning, behind a trusted proxy', async () => {
    const { visitor, logs } = await site({ http: { trustProxies: { at: '127.0.0.1' } } })
    const { setCookies } = await visitor.send(() => 'ok', { headers: { 'x-forwarded-proto': 'https' } })
    expect(setCookies.map((cookie) => cookie.includes('; Secure'))).to.deep.equal([true, true])
    expect(logs).to.deep.equal([])
  })

  it('outlives a change of key', async () => {
    const shared = { providers: [providerOf(new MapHandler())] }
    const keys = ['o'.repeat(32), 'n'.repeat(32)]
    const old = await site({ app: { key: keys[0] }, session: { driver: 'custom' } }, shared)
    await old.visitor.run(({ session }) => session.put('a', 1))
    for (const [previousKeys, data] of [
      [[keys[0]], { a: 1 }],
      [[], {}],
    ] as const) {
      const { visitor } = await site(
        { app: { key: keys[1], previousKeys: [...previousKeys] }, session: { driver: 'custom' } },
        shared,
      )
      for (const [name, value] of old.visitor.cookies) visitor.cookies.set(name, value)
      expect(await visitor.data()).to.deep.equal(data)
    }
  })
})

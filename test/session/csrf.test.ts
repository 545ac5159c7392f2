import { expect } from 'chai'
import { Middleware, Route, VerifyCsrfToken } from 'espalier'
import { site } from './site.js'

async function open(config = {}, options = {}) {
  const routes = () => {
    Route.any('/hooks/:name', () => 'ran').middleware('web')
    Route.any('/orders', () => 'ran').middleware('web')
    Route.post('/open', () => 'ran')
      .middleware('web')
      .withoutMiddleware('csrf')
    Route.post('/reversed', () => 'ran').middleware('csrf', 'session')
    Route.post('/api', () => 'ran').middleware('api')
  }
  const opened = await site(config, { routes, ...options })
  return { ...opened, token: await opened.visitor.run(({ session }) => session.token()) }
}

describe('CSRF protection', () => {
  it('takes the token from a form, JSON or either header', async () => {
    const { visitor, token } = await open()
    const json = {
      method: 'PUT',
      body: JSON.stringify({ _token: token }),
      headers: { 'content-type': 'application/json' },
    }
    const responses = [
      await visitor.submit('/orders', { _token: token }),
      await visitor.submit('/reversed', { _token: token }),
      await visitor.request('/orders', json),
      await visitor.submit('/orders', {}, { 'x-csrf-token': token }),
      await visitor.submit('/orders', {}, { 'x-xsrf-token': visitor.cookies.get('XSRF-TOKEN') }),
    ]
    expect(responses.map(({ text }) => text)).to.deep.equal(Array(5).fill('ran'))
  })

  it('answers 419 to every method that writes, and to no other', async () => {
    const { visitor } = await open()
    for (const [method, status] of Object.entries({
      POST: 419,
      PUT: 419,
      PATCH: 419,
      DELETE: 419,
      GET: 200,
      HEAD: 200,
      OPTIONS: 200,
    })) {
      expect((await visitor.request('/orders', { method })).status, method).to.equal(status)
    }
    expect((await visitor.submit('/orders')).body.code).to.equal('E_CSRF_TOKEN_MISMATCH')
    expect((await visitor.submit('/orders', { _method: 'GET' })).status).to.equal(419)
  })

  it("refuses a token that is wrong, another session's, outdated or in the URL", async () => {
    const { visitor, newVisitor, token } = await open()
    const other = await newVisitor().run(({ session }) => session.token())
    for (const fields of [
      { _token: '' },
      { _token: other },
      { _token: 'é'.repeat(40) },
      { '_token[]': token },
    ]) {
      expect((await visitor.submit('/orders', fields)).status).to.equal(419)
    }
    expect((await visitor.submit(`/orders?_token=${token}`)).status).to.equal(419)
    await visitor.run(({ session }) => session.regenerateToken())
    expect((await visitor.submit('/orders', { _token: token })).status).to.equal(419)
    expect((await visitor.submit('/orders', { _token: visitor.cookies.get('XSRF-TOKEN') })).status).to.equal(
      200,
    )
  })

  it('sets no cookie on a post that brought none, which would end the real session', async () => {
    const { newVisitor, token } = await open()
    expect(await newVisitor().submit('/orders', { _token: token })).to.deep.include({
      status: 419,
      setCookies: [],
    })
  })

  it('gives parallel requests the same first token', async () => {
    const { newVisitor } = await open()
    const visitor = newVisitor()
    await visitor.run(() => {})
    const finishers = await Promise.all([1, 2, 3].map(() => visitor.begin(({ session }) => session.token())))
    for (const { text } of await Promise.all(finishers.map((finish) => finish()))) {
      expect((await visitor.submit('/orders', { _token: text })).status).to.equal(200)
    }
  })

  it('mends an outdated token cookie', async () => {
    const { visitor, token } = await open()
    visitor.cookies.set('XSRF-TOKEN', 'outdated')
    await visitor.request('/orders')
    expect(visitor.cookies.get('XSRF-TOKEN')).to.equal(token)
  })

  it('leaves out the exceptions of the settings, a subclass or a route', async () => {
    @Middleware('csrf')
    class OwnCsrf extends VerifyCsrfToken {
      protected override $except = ['http://127.0.0.1:*/hooks/own']
    }
    const { visitor } = await open(
      { csrf: { except: ['/hooks/pay*'], cookie: '' } },
      { middleware: [OwnCsrf] },
    )
    const statuses = {
      '/hooks/payment': 200,
      '/hooks/own': 200,
      '/open': 200,
      '/api': 200,
      '/hooks/other': 419,
      '/orders?/hooks/own': 419,
      '/orders?a=/hooks/own': 419,
    }
    for (const [path, status] of Object.entries(statuses))
      expect((await visitor.submit(path)).status, path).to.equal(status)
    expect([...visitor.cookies.keys()]).to.deep.equal(['espalier_session'])
  })
})

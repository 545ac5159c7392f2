import { expect } from 'chai'
import flash from 'connect-flash'
import { Route } from 'espalier'
import express from 'express'
import expressSession, { MemoryStore } from 'express-session'
import { Passport } from 'passport'
import supertest from 'supertest'
import { KEY } from '../helpers/application.js'
import { site } from './site.js'

describe('req.session', () => {
  it('is the same data as the session, both ways', async () => {
    const { visitor } = await site()
    await visitor.run(({ req, session }) => {
      const cart = (req.session.cart = { items: [] })
      cart.items.push('book')
      session.push('cart.items', 'pen')
      cart.items.push('ink')
      session.put('gone', 1)
      delete req.session.gone
      expect(session.get('cart.items')).to.deep.equal(['book', 'pen', 'ink'])
      expect([req.session.id, req.sessionID]).to.deep.equal([session.id, session.id])
    })
    expect(await visitor.data()).to.deep.equal({ cart: { items: ['book', 'pen', 'ink'] } })
  })

  it('merges the writes of overlapping requests', async () => {
    const { visitor } = await site()
    await visitor.run(() => {})
    const write =
      (name) =>
      ({ req }) => {
        ;(req.session.seen ??= {})[`${name}.html`] = true
        ;(req.session.log ??= []).push(name)
      }
    const finishers = [await visitor.begin(write('a')), await visitor.begin(write('b'))]
    for (const finish of finishers) await finish()
    expect(await visitor.data()).to.deep.equal({ seen: { 'a.html': true, 'b.html': true }, log: ['a', 'b'] })
  })

  it('fails the request on a value that cannot be stored', async () => {
    const { visitor } = await site()
    const { status, body } = await visitor.send(({ req }) => void (req.session.tags = new Set()))
    expect([status, body.code]).to.deep.equal([500, 'E_INVALID_SESSION_VALUE'])
  })

  it('takes a lifetime from cookie.maxAge, and ends with destroy()', async () => {
    const { visitor } = await site()
    await visitor.run(({ session }) => session.put('a', 1))
    const { setCookies } = await visitor.send(({ req }) => void (req.session.cookie.maxAge = 86_400_000))
    expect(setCookies[0]).to.match(/Max-Age=86(400|3\d\d);/)
    const before = visitor.clone()
    await visitor.run(({ req }) => new Promise((resolve) => req.session.destroy(resolve)))
    expect([await before.data(), await visitor.data()]).to.deep.equal([{}, {}])
  })

  it('serves passport and connect-flash', async () => {
    const passport = new Passport()
    passport.serializeUser((user, done) => done(null, user.name))
    passport.deserializeUser((name, done) => done(null, { name }))
    passport.use('anyone', {
      authenticate() {
        this.success({ name: 'Ada' }, { message: 'Welcome' })
      },
    })
    const login = passport.authenticate('anyone', {
      successRedirect: '/',
      successFlash: true,
      keepSessionInfo: true,
    })
    const { visitor } = await site(
      { http: { groups: { web: ['session', flash(), passport.session()] } } },
      { routes: () => Route.get('/login', () => 'not reached').middleware('web', login) },
    )
    const look = ({ req, session }) => [req.user?.name, req.flash('success'), session.get('cart')]
    const first = await visitor.run(({ session }) => (session.put('cart', 1), session.id))

    expect((await visitor.request('/login')).status).to.equal(302)
    expect(await visitor.run(look)).to.deep.equal(['Ada', ['Welcome'], 1])
    expect(await visitor.run(look)).to.deep.equal(['Ada', [], 1])
    expect(await visitor.run(({ session }) => session.id)).not.to.equal(first)
    await visitor.run(({ req }) => new Promise((resolve) => req.logout(resolve)))
    expect(await visitor.run(look)).to.deep.equal([undefined, [], null])
  })

  it('shares a session with an application on express-session itself', async () => {
    const store = new MemoryStore()
    const other = express()
      .use(
        expressSession({
          store,
          name: 'espalier_session',
          secret: KEY,
          resave: false,
          saveUninitialized: false,
        }),
      )
      .get('/', (req, res) => void res.json((req.session.visits = (req.session.visits ?? 0) + 1)))
    const { visitor } = await site({ session: { store } })

    const { headers } = await supertest(other).get('/')
    visitor.cookies.set('espalier_session', /=([^;]+)/.exec(headers['set-cookie'][0])[1])
    expect(await visitor.run(({ session }) => session.increment('visits'))).to.equal(2)
    await supertest(other).get('/').set('cookie', visitor.cookieHeader).expect('3')
    expect(await visitor.data()).to.deep.equal({ visits: 3 })
  })
})

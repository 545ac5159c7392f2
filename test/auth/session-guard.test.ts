import { expect } from 'chai'
import { Auth, DB, Hash, Model, Route } from 'espalier'
import { createTestApp } from 'espalier/testing'
import { Hasher } from '../../src/crypto/hasher.js'
import { engines } from '../helpers/engines.js'
import { ADA, BEN } from '../helpers/test-app.js'
import { createUsers } from '../helpers/users.js'
import { latch } from '../helpers/waiting.js'

class User extends Model {
  $softDeletes = true
}

const PROVIDERS = {
  eloquent: { driver: 'eloquent', model: User },
  database: { driver: 'database', table: 'users' },
}

/** Laravel's hash of 'password'. */
const LARAVEL_HASH = '$2y$10$92IXUNpkjO0rOQ5byMi.Ye4oKoEa3Ro9llC/.og/at2.uheWG/igi'

const REMEMBERED = {
  row: 'c2VlZC1vZi1zaXh0ZWVuIQ.fbbdf113e2b8ddbb4152efb862f5d2f8a50e276161325576c8b35f5b5109eef2',
  until2200:
    'remember_web=v1.TUL7J-s06whcsVFvfQ_ZnkwVKBlZ9h7uZympNaTE7ccb9homf7aOoyd-wowCWHKP496pOvlvbW0gB0QxsWFxbeJ6RDKOPLplXSq_O0VPeZfNBWGQk3tnhFD0232vUIfFcDc5NkvLKH18Aq1icuH3TTdyKg',
  until2020:
    'remember_web=v1.6on7NZ9OafshAXL4FfJdDJcRA-NoWpBHk71CqocxcfexwXD9rUQwdzHJ-QArj5b9UtY7diOjVOS2HTNJ9f-s8yNvAlNBYaoX6dL9WFyhOGD2qzIjhiwL5KtU0qAmuk77qXt5fDlBkz5oaCzRATemQ8WD2w',
}

const row = (id) => DB.table('users').where('id', id)
const cookieOf = (response, name) =>
  response.headers['set-cookie']?.find((line) => line.startsWith(`${name}=`))?.split(';')[0]

let slow

function routes() {
  Route.middleware('web').group(() => {
    Route.get('/login', () => 'form')
      .name('login')
      .middleware('guest')
    Route.post('/login', async ({ auth, req }) => ({
      in: await auth.attempt(req.body, 'remember' in req.query),
    }))
    Route.post('/login/:id', async ({ auth, params }) => ({
      in: Boolean(await auth.loginUsingId(params.id)),
    }))
    Route.post('/register', () => void Auth.login({ id: 2, password: 'not yet hashed' }))
    Route.post('/admin', async ({ auth, req }) => ({ in: await auth.guard('admin').attempt(req.body) }))
    Route.post('/once', async ({ auth, req }) => ({ in: await auth.once(req.body), id: await auth.id() }))
    Route.post('/logout', ({ auth }) => auth.logout())
    Route.post('/logout-here', ({ auth }) => auth.logoutCurrentDevice())
    Route.post('/logout-others', ({ auth, request }) => auth.logoutOtherDevices(request.input('password')))
    Route.get('/me', async ({ auth }) => ({ id: await auth.id(), remembered: auth.viaRemember() }))
    Route.get('/user', ({ request }) => request.user())
    Route.get('/admin', () => 'admin').middleware('auth:admin')
    Route.get('/basic', async ({ auth }) => ({ id: await auth.id() })).middleware('auth.basic')
    Route.get('/billing', () => 'billing').middleware('password.confirm', 'auth')
    Route.post('/confirm', async ({ auth, request, redirect }) =>
      (await auth.confirmPassword(request.input('password'))) ? redirect.intended() : 'wrong',
    )
    Route.post('/slow', async ({ auth, session }) => {
      await auth.user()
      slow.arrived.open()
      await slow.go.opened
      session.put('late', true)
    })
    Route.post('/password', async ({ auth, request }) => {
      await request.validate({ current: 'required|current_password' })
      const user = await auth.authenticate()
      user.password = await Hash.make('a new password')
      await row(user.id).update({ password: user.password })
    })
  })
  Route.get('/once-basic', async ({ auth }) => ({ id: await auth.id() })).middleware(
    async ({ auth, next }) => (await auth.onceBasic()) || next(),
  )
}

for (const engine of engines) {
  for (const [driver, users] of Object.entries(PROVIDERS)) {
    describe(`the session guard on ${engine.name}, with the ${driver} provider`, () => {
      let app, scratch
      const me = async (client) => (await client.get('/me').expect(200)).body.id
      const withCookie = (cookie) => app.client().set('Cookie', cookie)
      async function loggedIn(query = '') {
        const client = app.client()
        const response = await client.post(`/login${query}`).send(ADA).expect(200, { in: true })
        return Object.assign(client, { cookies: (name) => cookieOf(response, name) })
      }

      before(async () => {
        scratch = await engine.scratch()
        const auth = { guards: { admin: { driver: 'session' } }, providers: { users } }
        const key = 'a-key-for-tests-of-thirty-two-characters'
        app = await createTestApp({ routes, config: { auth, app: { key }, database: scratch.config } })
        await createUsers()
        await app.snapshot()
      })
      afterEach(() => app.reset())
      after(() => app.close().then(scratch.drop))

      it('logs in under a new id with the items kept, and out again', async () => {
        const client = app.client()
        const before = cookieOf(await client.get('/login').expect(200), 'espalier_session')
        await client.withSession({ cart: ['tea'] })
        await client
          .post('/login')
          .send({ ...ADA, password: 'wrong' })
          .expect({ in: false })
          .assertGuest()
        const login = await client
          .post('/login')
          .send(ADA)
          .expect({ in: true })
          .assertSessionHas('cart', ['tea'])
        expect(await me(client)).to.equal(1)
        expect(await me(withCookie(before))).to.equal(null)
        await client.get('/login').assertRedirect('/')
        await client.get('/admin').assertRedirect('/login')
        await client.post('/logout').assertGuest()
        expect(await me(client)).to.equal(null)
        expect(await me(withCookie(cookieOf(login, 'espalier_session')))).to.equal(null)
      })

      it('logs in by id, by user, on another guard, and for one request', async () => {
        const client = app.client()
        await client.post('/once').send(ADA).expect({ in: true, id: 1 })
        for (const id of ['3', 'abc', '1 or 1=1']) await client.post(`/login/${id}`).expect({ in: false })
        await client.post('/admin').send(BEN).expect({ in: true })
        await client.get('/admin').expect(200)
        expect(await me(client)).to.equal(null)
        await client.post('/login/1').expect({ in: true })
        expect(await me(client)).to.equal(1)
        await client.post('/register')
        expect([await me(client), await me(client)]).to.deep.equal([2, 2])
      })

      it('takes further conditions', async () => {
        await row(2).update({ active: false })
        expect(await Auth.validate({ ...ADA, active: 1, deleted_at: null })).to.equal(true)
        expect(await Auth.validate({ ...BEN, active: true })).to.equal(false)
        expect(
          await Auth.validate({ ...BEN, own: (query) => query.where('id', 9).orWhere('id', 1) }),
        ).to.equal(false)
        expect(await Auth.validate({ ...BEN, own: (query) => query.where('id', 2) })).to.equal(true)
      })

      it('matches nobody with an identifier or a password that is not text', async () => {
        await DB.table('users').insert({ email: null, password: await Hash.make(ADA.password) })
        for (const value of [
          undefined,
          null,
          '',
          true,
          false,
          0,
          1,
          {},
          { $ne: null },
          [],
          [ADA.email],
          [ADA.password],
          '%',
          '\0',
        ]) {
          for (const credentials of [
            { ...ADA, email: value },
            { ...ADA, email: value, active: 1 },
            { ...ADA, password: value },
            value,
          ]) {
            expect(await Auth.validate(credentials), JSON.stringify(credentials)).to.equal(false)
          }
        }
        await app.client().post('/login').send({ password: ADA.password, active: 1 }).expect({ in: false })
      })

      it('checks one hash for an unknown user, as for a wrong password and for a user with none', async () => {
        await row(2).update({ password: null })
        const [real, checked] = [app.make(Hasher), []]
        const verify = (password, hash) => (
          checked.push(hash.split('$', 4).join()),
          real.verify(password, hash)
        )
        app.swap(Hasher, { verify, make: (text) => real.make(text), isHashed: (text) => real.isHashed(text) })
        for (const email of [ADA.email, 'nobody@example.com', BEN.email])
          expect(await Auth.validate({ email, password: 'x' })).to.equal(false)
        expect(checked).to.deep.equal(Array(3).fill(',argon2id,v=19,m=64,t=1,p=1'))
      })

      it(`upgrades Laravel's hash, also under parallel logins`, async () => {
        await row(1).update({ password: LARAVEL_HASH })
        const clients = [app.client(), app.client(), app.client()]
        await Promise.all(
          clients.map((client) =>
            client
              .post('/login')
              .send({ ...ADA, password: 'password' })
              .expect({ in: true }),
          ),
        )
        expect(await row(1).value('password')).to.match(/^\$argon2id\$/)
        expect(await Promise.all(clients.map(me))).to.deep.equal([1, 1, 1])
      })

      it('keeps the password and the remember token out of JSON', async () => {
        const { body } = await (await loggedIn('?remember')).get('/user')
        expect(body).to.include({ email: ADA.email }).and.not.have.any.keys('password', 'remember_token')
      })

      it('remembers a user on two devices, until a logout', async () => {
        const [laptop, phone] = [await loggedIn('?remember'), await loggedIn('?remember')]
        const cookies = [laptop, phone].map((client) => client.cookies('remember_web'))
        for (const cookie of cookies) await withCookie(cookie).get('/me').expect({ id: 1, remembered: true })
        await phone.post('/logout-here')
        expect([await me(phone), await me(withCookie(cookies[0]))]).to.deep.equal([null, 1])
        await laptop.post('/logout')
        for (const cookie of cookies) expect(await me(withCookie(cookie))).to.equal(null)
        expect((await loggedIn()).cookies('remember_web')).to.equal(undefined)
      })

      it('reads a remember cookie and a row of the stored format', async () => {
        await row(1).update({ password: LARAVEL_HASH, remember_token: REMEMBERED.row })
        expect(await me(withCookie(REMEMBERED.until2200))).to.equal(1)
        expect(await me(withCookie(REMEMBERED.until2020))).to.equal(null)
        expect(await me(withCookie(`remember_web=${REMEMBERED.row}`))).to.equal(null)
      })

      it('ends the other sessions and remember cookies when the password changes', async () => {
        const [here, there] = [await loggedIn('?remember'), await loggedIn('?remember')]
        await here
          .post('/password')
          .accept('json')
          .send({ current: 'wrong' })
          .assertInvalid({ current: 'password is incorrect' })
        const changed = await here.post('/password').send({ current: ADA.password }).assertValid()
        expect([
          await me(here),
          await me(there),
          await me(withCookie(there.cookies('remember_web'))),
        ]).to.deep.equal([1, null, null])
        expect(await me(withCookie(here.cookies('espalier_session')))).to.equal(null)
        expect(await me(withCookie(cookieOf(changed, 'remember_web')))).to.equal(1)
        await row(1).update({ password: await Hash.make('set by an administrator') })
        expect(await me(here)).to.equal(null)
      })

      it('logs out other devices for the right password', async () => {
        const [here, there] = [await loggedIn(), await loggedIn('?remember')]
        await here.post('/logout-others').accept('json').send({ password: 'wrong' }).assertInvalid('password')
        expect(await me(there)).to.equal(1)
        await here.post('/logout-others').send(ADA).assertValid()
        expect([await me(here), await me(there)]).to.deep.equal([1, null])
        await loggedIn()
      })

      it('stays logged out when a slow request writes after the logout', async () => {
        slow = { arrived: latch(), go: latch() }
        const client = await loggedIn()
        const late = client.post('/slow').then()
        await slow.arrived.opened
        await client.post('/logout')
        slow.go.open()
        await late
        expect([await me(client), await me(withCookie(client.cookies('espalier_session')))]).to.deep.equal([
          null,
          null,
        ])
      })

      it('knows nobody once the user is deleted', async () => {
        const client = await loggedIn()
        await (driver === 'eloquent' ? row(1).update({ deleted_at: new Date() }) : row(1).delete())
        expect(await me(client)).to.equal(null)
        await client.post('/login').send(ADA).expect({ in: false })
      })

      it('takes HTTP Basic authentication, with a session or without', async () => {
        const client = app.client()
        for (const path of ['/once-basic', '/basic']) {
          await client
            .get(path)
            .expect(401)
            .expect('WWW-Authenticate', /^Basic realm=/)
          await client.get(path).auth(ADA.email, 'wrong').expect(401)
          expect(await me(client)).to.equal(null)
          const { headers } = await client.get(path).auth(ADA.email, ADA.password).expect(200, { id: 1 })
          expect('set-cookie' in headers).to.equal(path === '/basic')
        }
        expect(await me(client)).to.equal(1)
      })

      it('asks for the password again, and again after the timeout or a new login', async () => {
        const client = await loggedIn()
        await client.get('/billing').accept('json').expect(423)
        await client.get('/billing').assertRedirect('/confirm-password')
        await client.post('/confirm').send(BEN).expect('wrong')
        await client.post('/confirm').send(ADA).assertRedirect('/billing')
        await client.get('/billing').expect(200)
        await client.post('/login').send(BEN)
        await client.get('/billing').expect(302)
        await client.withSession({ 'auth.password_confirmed_at': Date.now() / 1000 - 10_810 })
        await client.get('/billing').expect(302)
      })
    })
  }
}

import { expect } from 'chai'
import {
  AuthenticatableModel,
  DB,
  EmailVerification,
  Events,
  Hash,
  PasswordReset,
  Passwords,
  Schema,
} from 'espalier'
import { createTestApp } from 'espalier/testing'
import { Clock } from '../../src/container/clock.js'
import { KEY } from '../helpers/application.js'
import { engines } from '../helpers/engines.js'
import { expectFailure } from '../helpers/failure.js'
import { migrateTemplate } from '../helpers/queues.js'

const email = 'ada@example.com'

class User extends AuthenticatableModel {
  $guarded = []
  $timestamps = false
  $casts = { password: 'hashed' }
}

const routes = (route) => {
  route.post('/forgot', ({ request }) => Passwords.sendResetLink(request.input('email')).then(() => 'asked'))
  route
    .post('/login', ({ auth, request }) => auth.attempt(request.only('email', 'password'), true).then(String))
    .middleware('web')
  route.get('/me', () => 'me').middleware('web', 'auth')
  route.get('/billing', () => 'billing').middleware('web', 'auth', 'verified')
}

for (const engine of engines) {
  describe(`accounts on ${engine.name}`, () => {
    let database, app, user
    const start = (config = {}) =>
      createTestApp({
        routes,
        config: {
          database: database.config,
          app: { key: KEY, url: 'https://shop.example' },
          auth: { providers: { users: { driver: 'eloquent', model: User } } },
          ...config,
        },
      })

    before(async () => {
      database = await engine.scratch()
      await DB.connect(database.config)
      await Schema.create('users', (table) => {
        table.id()
        table.string('email').unique()
        table.string('password')
        table.rememberToken()
      })
      await migrateTemplate('queue-jobs', { table: 'queue_jobs' })
      await migrateTemplate('password-resets', { table: 'password_resets', addsColumn: true })
      await DB.close()
      app = await start()
    })
    beforeEach(async () => (user = await User.create({ email, password: 'old' })))
    afterEach(() => {
      app.make(Clock).offset = 0
      return app.reset()
    })
    after(() => app.close().then(() => database.drop()))

    const tokenIn = async (part) => (await app.mail.assertSent({ to: email })).link(part).split('/').at(-1)
    async function resetToken() {
      await Passwords.sendResetLink(email)
      return tokenIn('/reset-password')
    }

    it('mails one link a minute, from app.url whatever the Host, and answers alike for an unknown address', async () => {
      for (const address of [email, email, 'nobody@example.com'])
        await app
          .client()
          .post('/forgot')
          .set('Host', 'other.example')
          .send({ email: address })
          .expect(200, 'asked')
      const [mail, ...others] = await app.mail.sent()
      expect(others).to.deep.equal([])
      expect(mail.text).to.include('https://shop.example/reset-password/')
      expect(JSON.stringify(await DB.table('password_resets').get())).not.to.include(await tokenIn('/reset'))
    })

    it('lets exactly one of two resets succeed, and ends sessions and remember cookies', async () => {
      const browser = app.client()
      await browser.post('/login').send({ email, password: 'old' }).expect(200, 'true')
      const token = await resetToken()
      const heard = []
      const stop = Events.listen(PasswordReset, (event) => heard.push(event.user.id))
      expect([await Passwords.isValid(token), await Passwords.isValid(token)]).to.deep.equal([true, true])

      const results = await Promise.all(['one', 'two'].map((password) => Passwords.reset(token, password)))
      stop()
      expect(results.filter(Boolean)).to.have.length(1)
      expect(Hash.check(results[0] ? 'one' : 'two', (await user.refresh()).password)).to.equal(true)
      expect([heard, await Passwords.isValid(token)]).to.deep.equal([[user.id], false])
      await browser.get('/me').accept('json').expect(401)
    })

    it('refuses a link that has expired, or that is for an earlier address or another user', async () => {
      const reset = await resetToken()
      await EmailVerification.send(user)
      const verify = await tokenIn('/verify-email')
      const works = async (who = user) => [
        await Passwords.isValid(reset),
        await EmailVerification.verify(who, verify),
      ]

      app.make(Clock).offset = 86_500_000
      expect(await works()).to.deep.equal([false, false])
      app.make(Clock).offset = 0
      expect(await works(await User.create({ email: 'ben@example.com', password: 'x' }))).to.deep.equal([
        true,
        false,
      ])
      const stale = await User.find(user.id)
      await user.update({ email: 'new@example.com' })
      expect([await works(), await works(stale)].flat()).not.to.include(true)
      expect(await Passwords.reset(reset, 'new')).to.equal(null)
    })

    it('keeps an unverified user out until the link is opened', async () => {
      const browser = app.client().actingAs(user)
      await browser.get('/billing').assertRedirect('/verify-email')
      expect((await browser.get('/billing').accept('json').expect(403)).body.code).to.equal(
        'E_EMAIL_NOT_VERIFIED',
      )
      await EmailVerification.send(user)
      expect(await EmailVerification.verify(user, await tokenIn('/verify-email'))).to.equal(true)
      await app
        .client()
        .actingAs(await user.fresh())
        .get('/billing')
        .expect(200)
    })

    it('reads a reset token, a verification link and a queued message of version 1', async () => {
      await DB.table('users').update({ id: 7, password: 'hash' })
      await DB.table('password_resets').insert({
        token: 'af2bdbe1aa9b6ec1e2ade1d694f41fc71a831d0268e9891562113d8a62add1bf',
        user_id: '7',
        account: '1e192d141db602744ae4f76ba4a76fa2ab765dd9ef8ded7f052b5a010c61ed0f',
        expires_at: 9e12,
      })
      expect(await Passwords.isValid('sample')).to.equal(true)
      expect(
        await EmailVerification.verify(
          await User.find(7),
          '9000000000000-bxyJWoHCVG6qNni48U9L6QfLExy3lN7QQ7FLYcniGQg',
        ),
      ).to.equal(true)

      const [sender, to] = ['shop@example.com', email].map((address) => ({ name: '', address }))
      const head = {
        messageId: '<1@example.com>',
        date: { $type: 'date', value: '2027-01-15 09:30:00' },
        from: sender,
        to: [to],
      }
      const data = {
        ...head,
        cc: [],
        bcc: [],
        replyTo: [],
        subject: 'Stored',
        text: 'Hi',
        attachments: [],
        headers: {},
      }
      const job = {
        id: '019b4f6e-8c00-7000-8000-000000000001',
        name: 'espalier.mail',
        queue: 'mail',
        state: 'waiting',
        turn: 0,
        run_at: 1,
      }
      await DB.table('queue_jobs').insert({ ...job, payload: JSON.stringify({ v: 1, data }) })
      await app.mail.assertSent({ to: email, subject: 'Stored' })
    })

    it('names the command for a missing table', async () => {
      const other = await start({ accounts: { table: 'absent' } })
      await expectFailure(Passwords.sendResetLink(email), 'E_NO_RESETS_TABLE', 'make:accounts').finally(() =>
        other.close(),
      )
    })
  })
}

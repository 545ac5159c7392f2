import { expect } from 'chai'
import {
  AuthenticatableModel,
  DB,
  Gate,
  Hash,
  Middleware,
  RedirectIfAuthenticated,
  Route,
  Schema,
} from 'espalier'
import { engines } from '../helpers/engines.js'
import { ADA, testApp } from '../helpers/test-app.js'
import { createUsers } from '../helpers/users.js'

class User extends AuthenticatableModel {}

const PROVIDERS = {
  eloquent: { driver: 'eloquent', model: User },
  database: { driver: 'database' },
}

const whoAmI = ({ auth }) => auth.id()

/** `ask` runs an action in a request of the client's, and gives its result. */
async function start({
  users = PROVIDERS.eloquent as object,
  auth = {},
  log = { level: 'silent' } as object,
  ...options
} = {}) {
  let action
  const routes = () => {
    Route.get('/ask', async (context) => ({ result: await action(context) })).middleware('web')
    Route.get('/form', () => 'form').middleware('web', 'guest')
    Route.get('/billing', () => 'billing').middleware('web', 'auth', 'password.confirm')
    Route.get('/basic', whoAmI).middleware('auth.basic:web,nickname')
    Route.get('/sessionless', () => 'never').middleware('auth')
  }
  const config = { auth: { providers: { users }, ...auth }, log }
  const app = await testApp({ ...options, routes, config }, engines[0])
  await createUsers()
  const client = app.client()
  const ask = async (given) => {
    action = given
    const { body, status, text } = await client.get('/ask')
    expect(status, text).to.equal(200)
    return body.result
  }
  return { app, client, ask }
}

describe('the methods of auth', () => {
  it('logs in only a user who passes the test of attemptWhen', async () => {
    const { ask } = await start()
    expect(await ask(({ auth }) => auth.attemptWhen(ADA, async (user) => !user.active))).to.equal(false)
    expect(await ask(whoAmI)).to.equal(null)
    expect(await ask(({ auth }) => auth.attemptWhen(ADA, (user) => user.active))).to.equal(true)
    expect(await ask(whoAmI)).to.equal(1)
  })

  it('sets, tests and forgets the user of one request', async () => {
    const { ask } = await start()
    const seen = await ask(async ({ auth }) => [
      auth.hasUser(),
      await auth.onceUsingId(99),
      (await auth.onceUsingId(2)).email,
      auth.hasUser(),
      await auth.hasPassword(ADA.password),
      await auth.setUser(await User.find(1)).hasPassword(ADA.password),
      auth.tokenCan('anything'),
      await auth.forgetUser().id(),
    ])
    expect(seen).to.deep.equal([false, false, 'ben@example.com', true, false, true, true, null])
    expect(await ask(whoAmI)).to.equal(null)
  })

  it("gives the guard's user provider", async () => {
    const { ask } = await start()
    expect(await ask(async ({ auth }) => (await auth.getProvider().retrieveById(1)).email)).to.equal(
      ADA.email,
    )
  })

  it('changes the default guard for one request', async () => {
    const { ask } = await start()
    expect(await ask(({ auth }) => (auth.shouldUse('api'), auth.getDefaultDriver()))).to.equal('api')
    expect(await ask(({ auth }) => auth.getDefaultDriver())).to.equal('web')
  })

  it('remembers a user who logs in by id', async () => {
    const { app, ask } = await start()
    await ask(({ auth }) => auth.loginUsingId(2, true))
    await ask(({ session }) => session.invalidate())
    expect(await ask(async ({ auth }) => [await auth.id(), auth.viaRemember()])).to.deep.equal([2, true])
    await app.assertDatabaseHas('users', { id: 1, remember_token: null })
  })

  it('keeps a condition whose column has "password" in its name', async () => {
    const { ask } = await start({ users: PROVIDERS.database })
    await Schema.table('users', (users) => void users.boolean('password_expired').default(false))
    const credentials = { ...ADA, password_confirmation: ADA.password, password_expired: false }
    expect(await ask(({ auth }) => auth.validate(credentials))).to.equal(true)
    await DB.table('users').where('id', 1).update({ password_expired: true })
    expect(await ask(({ auth }) => auth.validate(credentials))).to.equal(false)
  })

  for (const [driver, users] of Object.entries(PROVIDERS)) {
    it(`gives users with the Authenticatable methods, from the ${driver} provider`, async () => {
      const { ask } = await start({ users })
      await ask(({ auth }) => auth.attempt(ADA, true))
      const seen = await ask(async ({ auth }) => {
        const user = await auth.user()
        const stored = user.getRememberToken()
        user.setRememberToken('another')
        return {
          names: [user.getAuthIdentifierName(), user.getAuthPasswordName(), user.getRememberTokenName()],
          id: user.getAuthIdentifier(),
          matches: Hash.check(ADA.password, user.getAuthPassword()),
          tokens: [stored, user.getRememberToken()],
          shown: JSON.stringify(user).match(/password|remember|another/),
        }
      })
      expect(seen).to.deep.equal({
        names: ['id', 'password', 'remember_token'],
        id: 1,
        matches: true,
        tokens: [await DB.table('users').where('id', 1).value('remember_token'), 'another'],
        shown: null,
      })
    })
  }
})

describe("auth's middleware", () => {
  it('sends a user away from a guest route, by the setting or a subclass', async () => {
    @Middleware('guest')
    class SendHome extends RedirectIfAuthenticated {
      protected override redirectTo() {
        return '/mine'
      }
    }
    for (const [options, location] of [
      [{}, '/'],
      [{ auth: { redirects: { users: '/desk' } } }, '/desk'],
      [{ middleware: [SendHome] }, '/mine'],
    ] as const) {
      const { app, client } = await start(options)
      await client.get('/form').expect(200)
      await client.actingAs({ id: 1 }).get('/form').assertRedirect(location)
      await app.close()
    }
  })

  it('takes HTTP Basic authentication by another column', async () => {
    const { client } = await start({ users: PROVIDERS.database })
    await Schema.table('users', (users) => void users.string('nickname').nullable())
    await DB.table('users').where('id', 1).update({ nickname: 'ada' })
    await client.get('/basic').auth('ada', ADA.password).expect(200, '1')
    await client.get('/basic').auth(ADA.email, ADA.password).expect(401)
  })

  it('gives can: the text in quotes', async () => {
    const routes = () => {
      Gate.define('export', (_, format) => format === 'csv')
      for (const format of ['csv', 'pdf'])
        Route.get(`/${format}`, () => format).middleware(`can:export,'${format}'`)
    }
    const client = (await testApp({ routes })).client().actingAs({ id: 1 })
    await client.get('/csv').expect(200)
    await client.get('/pdf').expect(403)
  })

  it('counts a throttled route apart by its third parameter, and says when the count ends', async () => {
    const routes = () => {
      for (const name of ['a', 'b']) Route.get(`/${name}`, () => name).middleware('throttle:1,1')
      Route.get('/c', () => 'c').middleware('throttle:1,1,search')
    }
    const client = (await testApp({ routes })).client()
    await client.get('/a').expect(200)
    const { headers } = await client.get('/b').expect(429)
    await client.get('/c').expect(200)
    expect(Number(headers['x-ratelimit-reset'])).to.be.closeTo(
      Date.now() / 1000 + Number(headers['retry-after']),
      30,
    )
  })

  it('counts a confirmed password for auth.passwordTimeout', async () => {
    const { client, ask } = await start({ auth: { passwordTimeout: 60, redirects: { confirm: '/sudo' } } })
    await ask(({ auth }) => auth.loginUsingId(1))
    await ask(({ session }) => session.passwordConfirmed())
    await client.get('/billing').expect(200)
    await ask(({ session }) => session.decrement('auth.password_confirmed_at', 61))
    await client.get('/billing').assertRedirect('/sudo')
  })

  it('warns once of a route that asks for a session guard and has no session', async () => {
    const lines = []
    const { client, ask } = await start({
      log: { level: 'warn', stream: { write: (line) => lines.push(line) } },
    })
    await ask(({ auth }) => auth.loginUsingId(1))
    await client.get('/sessionless').expect(401)
    await client.get('/sessionless').expect(401)
    expect(lines).to.have.length(1)
    expect(lines[0]).to.include('sessionless').and.include(`'web' middleware group`)
  })
})

import { AssertionError } from 'node:assert'
import { existsSync } from 'node:fs'
import { expect } from 'chai'
import {
  Authenticate,
  Controller,
  Get,
  Guard,
  Hash,
  Inject,
  Middleware,
  Route,
  ServiceProvider,
  Singleton,
  Storage,
  UseMiddleware,
} from 'espalier'
import supertest from 'supertest'
import { expectFailure } from '../helpers/failure.js'
import { testApp } from '../helpers/test-app.js'

@Singleton()
class KeyStore {
  ownerOf = (key) => (key === 'real' ? { id: 'real' } : null)
}

@Guard('partner')
class PartnerGuard {
  constructor(private readonly keys: KeyStore) {}
  authenticate({ request }) {
    return this.keys.ownerOf(request.header('x-api-key'))
  }
}

@Middleware('stamp')
class Stamp {
  async handle({ next }) {
    return (await next()).header('X-Stamp', 'real')
  }
}

@Controller()
class Orders {
  constructor(@Inject('currency') private readonly currency: string) {}
  @Get('/orders')
  @UseMiddleware('auth:partner', 'stamp')
  async index({ auth }) {
    return { id: await auth.id(), currency: this.currency }
  }
}

class Money extends ServiceProvider {
  register() {
    this.$app.instance('currency', 'EUR')
  }
}

function routes() {
  Route.get('/headers', ({ req }) => req.rawHeaders)
  Route.middleware('web').group(() => {
    Route.get('/me', async ({ auth }) => ({ id: await auth.id() }))
    Route.post('/logout', ({ auth }) => auth.logout())
    Route.post('/count', ({ session }) => ({ count: session.increment('count') }))
    Route.post('/form', async ({ request, redirect }) =>
      redirect('/done').with('saved', await request.validate({ name: 'required' })),
    )
    Route.post('/avatar', ({ request }) => request.file('avatar').storeAs('avatars', 'me.txt', 'public'))
  })
}

const start = () =>
  testApp({ controllers: [Orders], guards: [PartnerGuard], middleware: [Stamp], providers: [Money], routes })

async function expectAssertion(work, message) {
  const error = await work.then(
    () => undefined,
    (thrown) => thrown,
  )
  expect(error).to.be.instanceOf(AssertionError)
  expect(error.message).to.include(message)
}

describe('the test kit', () => {
  it('swaps a binding, a guard or a middleware after the route has served, until reset()', async () => {
    const app = await start()
    const orders = () => app.client().get('/orders')
    await orders()
      .set('x-api-key', 'real')
      .expect(200, { id: 'real', currency: 'EUR' })
      .expect('X-Stamp', 'real')

    app.swap(KeyStore, { ownerOf: () => ({ id: 'store' }) }).swap('currency', 'NOK')
    await orders().expect(200, { id: 'store', currency: 'NOK' })
    app.swap(
      PartnerGuard,
      class {
        authenticate = () => ({ id: 'guard' })
      },
    )
    app.swap(Stamp, { handle: async ({ next }) => (await next()).header('X-Stamp', 'fake') })
    await orders().expect(200, { id: 'guard', currency: 'NOK' }).expect('X-Stamp', 'fake')
    app.swap(Authenticate, { handle: () => 'instead' })
    await orders().expect(200, 'instead')

    await app.reset()
    await orders().expect(401)
    await orders()
      .set('x-api-key', 'real')
      .expect(200, { id: 'real', currency: 'EUR' })
      .expect('X-Stamp', 'real')
  })

  it('acts as a user for one client and one guard, until a logout or reset()', async () => {
    const app = await start()
    const [partner, member] = [app.client().actingAs({ id: 1 }, 'partner'), app.client().actingAs({ id: 2 })]
    await Promise.all([
      partner.get('/orders').expect(200, { id: 1, currency: 'EUR' }),
      partner.get('/me').expect({ id: null }),
      member.get('/orders').expect(401),
      member.get('/me').expect({ id: 2 }),
      app.client().get('/orders').expect(401),
    ])
    await member.post('/logout')
    await member.get('/me').expect({ id: null })
    await app.reset()
    await partner.get('/orders').expect(401)
    await expectFailure(() => member.actingAs({ id: 1 }, 'partners'), 'E_UNKNOWN_GUARD')
    await expectFailure(() => member.actingAs(Promise.resolve({ id: 1 })), 'E_INVALID_USER', 'Await')
  })

  it(`gives nothing to a request that repeats a client's headers`, async () => {
    const app = await start()
    const request = app.client().actingAs({ id: 1 }, 'partner').get('/headers')
    const { body } = await request
    const headers = Object.fromEntries(
      body.flatMap((name, index) => (index % 2 ? [] : [[name, body[index + 1]]])),
    )
    for (const target of [new URL(request.url).origin, await app.listen(0), app.express]) {
      await supertest(target).get('/orders').set(headers).expect(401)
    }
  })

  it('keeps cookies and passes CSRF, unless told not to, and ends sessions at reset()', async () => {
    const app = await start()
    const client = app.client()
    const { headers } = await client.post('/count').expect({ count: 1 })
    await client.post('/count').expect({ count: 2 })
    await (await app.client().withSession({ count: 10 })).post('/count').expect({ count: 11 })
    await client.post('/count').send({ _token: 'wrong' }).expect(419)
    await app.client({ csrf: false }).post('/count').expect(419)
    await app.reset()
    await app
      .client()
      .post('/count')
      .set('Cookie', headers['set-cookie'].map((line) => line.split(';')[0]).join('; '))
      .expect({ count: 1 })
  })

  it('has assertions that pass and fail', async () => {
    const client = (await start()).client()
    const [valid, invalid] = [
      () => client.post('/form').send({ name: 'Ada' }),
      () => client.post('/form').accept('json'),
    ]
    await valid()
      .assertRedirect('/done')
      .assertValid()
      .assertSessionHas('saved', { name: 'Ada' })
      .assertSessionMissing('errors')
      .assertGuest()
    await invalid()
      .assertInvalid()
      .assertInvalid(['name'])
      .assertInvalid({ name: 'required' })
      .assertValid('email')
    await client.post('/form').assertRedirect().assertInvalid('name')

    await expectAssertion(valid().assertRedirect('/other'), 'it is to /done')
    await expectAssertion(invalid().assertRedirect(), 'the status is 422')
    await expectAssertion(valid().assertInvalid(), 'the 302 has none')
    await expectAssertion(invalid().assertInvalid('email'), 'an error for email')
    await expectAssertion(invalid().assertInvalid({ name: 'too long' }), `with 'too long'`)
    await expectAssertion(invalid().assertValid(), 'no error for name')
    await expectAssertion(valid().assertSessionHas('saved.name', 'Ben'), `but it is 'Ada'`)
    await expectAssertion(valid().assertSessionHas('other'), 'to have other')
    await expectAssertion(valid().assertSessionMissing('saved'), 'to lack saved')
    await expectAssertion(client.get('/headers').assertSessionMissing('saved'), 'the route has none')
    await expectAssertion(valid().assertAuthenticated(), 'as a guest')
    client.actingAs({ id: 1 })
    await expectAssertion(valid().assertAuthenticatedAs({ id: 2 }), 'ended as 1')
    await expectAssertion(valid().assertGuest(), 'the user 1')
  })

  it('sees the errors of a named bag', async () => {
    const routes = () =>
      Route.post('/', ({ request }) => request.validateWithBag('login', { email: 'required' })).middleware(
        'web',
      )
    const client = (await testApp({ routes })).client()
    await client.post('/').expect(302).assertInvalid({ email: 'required' })
    const failure = await client
      .post('/')
      .assertValid()
      .then(() => '', String)
    expect(failure).to.include('Expected no error for email')
  })

  it('fakes a disk until reset()', async () => {
    const app = await start()
    const disk = app.fakeDisk('public')
    await app.client().post('/avatar').attach('avatar', Buffer.from('a face'), 'face.txt').expect(200)
    await disk.assertExists('avatars/me.txt', 'a face')
    await disk.assertMissing('avatars/you.txt')
    await expectAssertion(disk.assertExists('avatars/you.txt'), 'it has avatars/me.txt')
    await expectAssertion(disk.assertExists('avatars/me.txt', 'other'), 'contents')
    await expectAssertion(disk.assertMissing('avatars/me.txt'), 'it is there')
    expect(existsSync(app.path('storage/app/public/avatars'))).to.equal(false)
    await app.reset()
    expect(await Storage.disk('public').exists('avatars/me.txt')).to.equal(false)
  })

  it('hashes cheaply, unless the test says otherwise', async () => {
    await start()
    expect(await Hash.make('secret')).to.include('m=64,t=1')
    await testApp({ config: { hashing: { driver: 'bcrypt', bcrypt: { rounds: 5 } } } })
    expect(await Hash.make('secret')).to.match(/^\$2y\$05\$/)
  })

  it('refuses to run in production', async () => {
    await expectFailure(testApp({ config: { app: { env: 'production' } } }), 'E_TEST_IN_PRODUCTION')
  })
})

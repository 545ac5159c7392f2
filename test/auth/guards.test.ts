import { setTimeout as sleep } from 'node:timers/promises'
import { expect } from 'chai'
import {
  Auth,
  AuthContext,
  Authenticate,
  Controller,
  Get,
  Guard,
  Injectable,
  Middleware,
  Request,
  Route,
  ServiceProvider,
  UseMiddleware,
} from 'espalier'
import { routeSecurity } from '../../src/auth/route-security.js'
import { RouteTable } from '../../src/http/routing/route-table.js'
import { expectFailure } from '../helpers/failure.js'
import { testApp } from '../helpers/test-app.js'

@Injectable()
class KeyStore {
  async ownerOf(key) {
    await sleep(Number(key) % 5 || 0)
    return key ? { id: key } : null
  }
}

@Guard('partner', { scheme: { type: 'apiKey', in: 'header', name: 'x-api-key' } })
class PartnerGuard {
  constructor(private readonly keys: KeyStore) {}
  authenticate({ request }) {
    return this.keys.ownerOf(request.header('x-api-key'))
  }
}

@Guard('staff')
class StaffGuard {
  authenticate({ request }) {
    return request.hasHeader('x-staff') ? { getAuthIdentifier: () => 'staff-1' } : undefined
  }
}

const guards = [PartnerGuard, StaffGuard]
const whoAmI = async ({ auth }) => ({ id: await auth.id(), guard: auth.getDefaultDriver() })
const providerThat = (boot) =>
  class extends ServiceProvider {
    boot() {
      boot(this.$app)
    }
  }

describe('guards', () => {
  it('gives the user to auth, request.user(), the facade and an injected context, after one lookup', async () => {
    @Controller()
    class Orders {
      constructor(private readonly injected: AuthContext) {}
      @Get('/orders')
      @UseMiddleware('auth:partner')
      index({ auth, request }) {
        return Promise.all([
          auth.user(),
          request.user(),
          Auth.user(),
          this.injected.user(),
          auth.check(),
          auth.guest(),
          request.user('staff'),
        ])
      }
    }
    const app = await testApp({ controllers: [Orders], guards })
    let lookups = 0
    app.swap(KeyStore, { ownerOf: async () => ({ id: ++lookups }) })
    await app
      .client()
      .get('/orders')
      .expect(200, [{ id: 1 }, { id: 1 }, { id: 1 }, { id: 1 }, true, false, null])
  })

  it('keeps overlapping requests apart', async () => {
    const app = await testApp({
      guards,
      routes: () =>
        Route.get('/me', async () => ({ id: await sleep(2).then(() => Auth.id()) })).middleware(
          'auth:partner',
        ),
    })
    const keys = Array.from({ length: 20 }, (_, index) => String(index + 1))
    await Promise.all(keys.map((id) => app.client().get('/me').set('x-api-key', id).expect(200, { id })))
  })

  it('tries several guards in order, and makes the one that knows the user the default', async () => {
    const app = await testApp({
      guards,
      routes: () => Route.get('/me', whoAmI).middleware('auth:partner,staff'),
    })
    await app.client().get('/me').set('x-staff', '1').expect(200, { id: 'staff-1', guard: 'staff' })
    await app
      .client()
      .get('/me')
      .set({ 'x-staff': '1', 'x-api-key': '7' })
      .expect(200, { id: '7', guard: 'partner' })
    await app.client().get('/me').expect(401, { message: 'Unauthenticated.', code: 'E_UNAUTHENTICATED' })
  })

  it('knows the user of a public route, if there is one', async () => {
    const app = await testApp({
      guards,
      routes: () => Route.get('/me', whoAmI).middleware('auth.optional:partner'),
    })
    await app.client().get('/me').expect(200, { id: null, guard: 'partner' })
    await app.client().get('/me').set('x-api-key', '7').expect(200, { id: '7', guard: 'partner' })
  })

  it('lets nobody in when a guard fails, or gives something that is no user', async () => {
    const app = await testApp({ guards, routes: () => Route.get('/me', () => 'in').middleware('auth:staff') })
    for (const answer of [true, 'yes', {}, [], { id: {} }]) {
      await app
        .swap(StaffGuard, { authenticate: () => answer })
        .client()
        .get('/me')
        .expect(500, /E_INVALID_USER/)
    }
    await app
      .swap(StaffGuard, { authenticate: () => Promise.reject(new Error('down')) })
      .client()
      .get('/me')
      .expect(500)
    await app
      .swap(StaffGuard, { authenticate: () => false })
      .client()
      .get('/me')
      .expect(401)
    await app
      .swap(StaffGuard, { authenticate: () => ({ id: 0 }) })
      .client()
      .get('/me')
      .expect(200)
  })

  describe('sending a guest to log in', () => {
    const routes = () => {
      Route.get('/sign-in', () => 'form').name('login')
      Route.get('/flights', () => 'flights').middleware('auth', 'web')
      Route.get('/api', () => 'api').middleware('auth:api')
    }

    it('redirects a browser to the login route, and answers JSON and token clients with 401', async () => {
      const client = (await testApp({ routes })).client()
      await client
        .get('/flights?to=Oslo')
        .assertRedirect('/sign-in')
        .assertSessionHas('url.intended', '/flights?to=Oslo')
      await client.get('/flights').accept('json').expect(401)
      await client.get('/api').accept('html').expect(401).expect('WWW-Authenticate', 'Bearer')
    })

    it('follows the setting', async () => {
      const guests = ({ request }) => `/enter/${request.path()}`
      const app = await testApp({ routes, config: { auth: { redirects: { guests } } } })
      await app.client().get('/flights').assertRedirect('/enter/flights')
    })

    it('follows a subclass', async () => {
      @Middleware('auth')
      class Own extends Authenticate {
        redirectTo() {
          return '/elsewhere'
        }
      }
      const client = (await testApp({ routes, middleware: [Own] })).client()
      await client.get('/flights').assertRedirect('/elsewhere').assertSessionHas('url.intended')
      await client.get('/flights').accept('json').expect(401)
    })
  })

  it('takes guard and provider drivers from a service provider', async () => {
    class JwtGuard {
      constructor(
        private readonly users,
        private readonly request,
      ) {}
      user() {
        return this.users.retrieveById(this.request.bearerToken())
      }
      issue(id) {
        return `token for ${id}`
      }
    }
    const provider = providerThat((app) => {
      app.auth.extend('jwt', function ($app, name, config) {
        expect(name).to.equal('api')
        return new JwtGuard(this.createUserProvider(config.provider), $app.make(Request))
      })
      app.auth.provider('mongo', (_, { known }) => ({ retrieveById: (id) => (id === known ? { id } : null) }))
      Auth.viaRequest('query', (request) => ({ id: request.input('as') }))
    })
    const app = await testApp({
      providers: [provider],
      config: {
        auth: {
          guards: { api: { driver: 'jwt', provider: 'users' }, link: { driver: 'query' } },
          providers: { users: { driver: 'mongo', known: 'a1' } },
        },
      },
      routes() {
        Route.get('/me', async ({ auth }) => auth.guard().issue(await auth.id())).middleware('auth:api')
        Route.get('/link', whoAmI).middleware('auth:link')
      },
    })
    await app.client().get('/me').auth('a1', { type: 'bearer' }).expect(200, 'token for a1')
    await app.client().get('/me').auth('b2', { type: 'bearer' }).expect(401)
    await app.client().get('/link?as=9').expect(200, { id: '9', guard: 'link' })
  })

  it('says which guard has a method that this one lacks', async () => {
    const app = await testApp({
      guards,
      routes: () => Route.post('/in', ({ auth }) => auth.guard('staff').login({ id: 1 })),
    })
    await app
      .client()
      .post('/in')
      .expect(500, /E_UNSUPPORTED_BY_GUARD/)
  })

  it('refuses at start-up what does not exist', async () => {
    const withAuth = (auth) => testApp({ config: { auth } })
    await expectFailure(
      testApp({ guards, routes: () => Route.get('/x', () => '').middleware('auth:partnr') }),
      'E_UNKNOWN_GUARD',
      '/x',
      `Did you mean 'partner'?`,
    )
    await expectFailure(withAuth({ defaults: { guard: 'admin' } }), 'E_UNKNOWN_GUARD', 'auth.defaults.guard')
    await expectFailure(withAuth({ guards: { api: { driver: 'jwt' } } }), 'E_UNKNOWN_DRIVER', 'jwt')
    await expectFailure(
      withAuth({ guards: { web: { driver: 'session', provider: 'user' } } }),
      'E_INVALID_CONFIG',
      `Did you mean 'users'?`,
    )
    await expectFailure(
      withAuth({ guards: { api: { driver: 'token', expiry: 5 } } }),
      'E_INVALID_CONFIG',
      'auth.guards.api.expiry',
    )
    await expectFailure(testApp({ guards: [KeyStore] }), 'E_INVALID_OPTION', '@Guard')
    @Guard('staff')
    class Rival extends StaffGuard {}
    await expectFailure(testApp({ guards: [StaffGuard, Rival] }), 'E_GUARD_CONFLICT', 'Rival', 'StaffGuard')
  })

  it('tells what a route asks of a client', async () => {
    const app = await testApp({
      guards,
      routes() {
        Route.get('/a', () => '').middleware('throttle:5', 'abilities:read', 'auth:api,partner,web')
        Route.get('/b', () => '').middleware('auth.optional:staff')
      },
    })
    const [a, b] = app.make(RouteTable).routes.map((route) => routeSecurity(route.middleware, app.auth))
    expect(a).to.deep.equal({
      guards: [
        { name: 'api', scheme: { type: 'http', scheme: 'bearer' } },
        { name: 'partner', scheme: { type: 'apiKey', in: 'header', name: 'x-api-key' } },
        { name: 'web', scheme: { type: 'apiKey', in: 'cookie', name: 'espalier_session' } },
      ],
      optional: false,
      abilities: ['read'],
      statuses: [401, 403, 429],
    })
    expect(b).to.deep.include({ guards: [{ name: 'staff', scheme: undefined }], optional: true })
  })
})

import { setImmediate as tick } from 'node:timers/promises'
import { expect } from 'chai'
import {
  Application,
  Controller,
  createApp,
  Get,
  HttpContext,
  Inject,
  Injectable,
  Route,
  Scoped,
  ServiceProvider,
  Singleton,
} from 'espalier'
import { serve } from '../helpers/application.js'
import { expectFailure } from '../helpers/failure.js'

function providing(register: (app: Application) => unknown) {
  return class extends ServiceProvider {
    register() {
      register(this.$app)
    }
  }
}

@Singleton()
class Clock {}

@Scoped()
class Basket {
  items = []
}

@Injectable()
class Checkout {
  constructor(
    readonly clock: Clock,
    readonly basket: Basket,
  ) {}
}

describe('the container', () => {
  it('keeps transient, singleton and scoped lifetimes', async () => {
    const { app } = await serve()
    const [first, second] = app.run(() => [app.make(Checkout), app.make(Checkout)])
    const third = app.run(() => app.make(Checkout))
    expect(first).not.to.equal(second)
    expect(first.basket).to.equal(second.basket).and.not.equal(third.basket)
    expect(first.clock).to.equal(third.clock).and.be.instanceOf(Clock)
  })

  it('shares nothing between two applications', async () => {
    const routes = (text) => () => Route.get(`/${text}`, () => Route.url('home')).name('home')
    const [one, two] = await Promise.all([serve({ routes: routes('one') }), serve({ routes: routes('two') })])
    expect(one.app.make(Clock)).not.to.equal(two.app.make(Clock))
    await one.http.get('/one').expect(200, '/one')
    await two.http.get('/two').expect(200, '/two')
    await two.http.get('/one').expect(404)
  })

  it('binds tokens to values, factories, classes and aliases', async () => {
    abstract class Mailer {}
    class SmtpMailer extends Mailer {}
    const RETRIES = Symbol('retries')
    @Injectable()
    class Newsletter {
      constructor(
        readonly mailer: Mailer,
        @Inject('sender') readonly sender: string,
        @Inject(RETRIES) readonly retries: number,
      ) {}
    }
    class Digest extends Newsletter {}

    const { app } = await serve({
      providers: [
        providing((app) => {
          app.singleton(Mailer, SmtpMailer).alias(Mailer, 'mailer').instance(RETRIES, 0)
          app.bind('sender', (app) => `${app.config.get('app.name')} news`)
        }),
      ],
    })
    expect(app.make(Digest)).to.include({
      mailer: app.make('mailer'),
      sender: 'Espalier news',
      retries: 0,
    })
    expect(app.make('mailer')).to.be.instanceOf(SmtpMailer).and.equal(app.make(Mailer))
    expect([app.bound('mailer'), app.bound('queue')]).to.deep.equal([true, false])
  })

  it('gives overlapping requests their own scoped services, in constructors and in actions', async () => {
    @Controller()
    class Shop {
      constructor(
        readonly checkout: Checkout,
        readonly context: HttpContext,
      ) {}

      @Get('/:item')
      async add({ params }: HttpContext, basket: Basket) {
        basket.items.push(params.item)
        await tick()
        return [this.checkout.basket.items, this.context.params.item]
      }
    }
    const { http } = await serve({ controllers: [Shop] })
    await Promise.all('abcdefghij'.split('').map((item) => http.get(`/${item}`).expect(200, [[item], item])))
  })

  it('builds a controller once, unless a factory gives it something scoped', async () => {
    const built = []
    @Controller('/once')
    class Once {
      constructor(_clock: Clock) {
        built.push('once')
      }
      @Get() index() {}
    }
    @Controller('/each')
    class Each {
      constructor(@Inject('items') _items) {
        built.push('each')
      }
      @Get() index() {}
    }
    const items = providing((app) => app.bind('items', () => app.make(Basket).items))
    const { http } = await serve({ controllers: [Once, Each], providers: [items] })
    for (const path of ['/once', '/once', '/each', '/each']) await http.get(path).expect(200)
    expect(built).to.deep.equal(['once', 'each', 'each'])
  })

  it("passes on a constructor's own error", async () => {
    const failure = new RangeError('no licence')
    @Injectable()
    class Licence {
      constructor() {
        throw failure
      }
    }
    @Injectable()
    class Report {
      constructor(_licence: Licence) {}
    }
    const { app } = await serve()
    expect(() => app.make(Report)).to.throw(failure)
  })

  it('refuses a scoped service outside a request', async () => {
    const { app } = await serve()
    await expectFailure(() => app.make(Basket), 'E_NO_SCOPE', 'Basket', 'app.run()')
  })

  it('catches a cycle and a captured scope inside factories', async () => {
    const { app } = await serve()
    app.bind('egg', () => app.make('hen')).bind('hen', () => app.make('egg'))
    app.singleton('cache', () => app.make(Checkout))
    await expectFailure(() => app.make('egg'), 'E_DEPENDENCY_CYCLE', "'egg' -> 'hen' -> 'egg'")
    await expectFailure(() => app.run(() => app.make('cache')), 'E_CAPTURED_SCOPE', "'cache'", 'Basket')
  })

  describe('stops start-up', () => {
    function needing(token) {
      @Controller()
      class Orders {
        constructor(
          readonly clock: Clock,
          @Inject(token) readonly service,
        ) {}
        @Get() index() {}
      }
      return [Orders]
    }

    it('for a missing binding', async () => {
      const providers = [providing((app) => app.instance('mailer', {}))]
      const start = createApp({ controllers: needing('mialer'), providers })
      await expectFailure(
        start,
        'E_MISSING_BINDING',
        'parameter 2 (service) of Orders',
        "Did you mean 'mailer'?",
        'register()',
      )
    })

    it('for an abstract class that nothing implements', async () => {
      abstract class Gateway {
        abstract charge(): void
      }
      await expectFailure(
        createApp({ controllers: needing(Gateway) }),
        'E_MISSING_BINDING',
        'Gateway',
        'Orders',
      )
    })

    it('for an interface with no token, in an action', async () => {
      interface Gateway {
        charge(): void
      }
      @Controller()
      class Payments {
        @Get() index(_context: HttpContext, _gateway: Gateway) {}
      }
      const start = createApp({ controllers: [Payments] })
      await expectFailure(
        start,
        'E_MISSING_BINDING',
        'parameter 2 (_gateway) of Payments.index()',
        '@Inject(token)',
      )
    })

    it('for an undecorated class with parameters', async () => {
      class Ledger {
        constructor(_clock: Clock) {}
      }
      await expectFailure(
        createApp({ controllers: needing(Ledger) }),
        'E_MISSING_BINDING',
        'Add @Injectable() to Ledger',
      )
    })

    it('for a cycle', async () => {
      @Injectable()
      class Egg {
        constructor(@Inject('hen') _hen) {}
      }
      @Injectable()
      class Hen {
        constructor(_egg: Egg) {}
      }
      const start = createApp({ providers: [providing((app) => app.bind('hen', Hen))] })
      await expectFailure(start, 'E_DEPENDENCY_CYCLE', "'hen' -> Hen -> Egg -> 'hen'")
    })

    it('for a singleton that reaches a scoped service', async () => {
      @Singleton()
      class Till {
        constructor(_checkout: Checkout) {}
      }
      const start = createApp({ controllers: needing(Till) })
      await expectFailure(
        start,
        'E_CAPTURED_SCOPE',
        'Till is a singleton',
        'Basket',
        '(_checkout)',
        '@Scoped()',
      )
    })
  })
})

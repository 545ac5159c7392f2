import 'reflect-metadata'
import { cp } from 'node:fs/promises'
import { join } from 'node:path'
import { setImmediate as tick } from 'node:timers/promises'
import { expect } from 'chai'
import { Validate, ValidatorConstraint } from 'class-validator'
import {
  type Application,
  Controller,
  createApp,
  DB,
  Get,
  HttpContext,
  Inject,
  Injectable,
  Post,
  Scoped,
  ServiceProvider,
  Singleton,
} from 'espalier'
import fc from 'fast-check'
import {
  autoInjectable,
  container,
  delay,
  inject,
  injectable,
  injectAll,
  injectAllWithTransform,
  injectWithTransform,
  instanceCachingFactory,
  instancePerContainerCachingFactory,
  Lifecycle,
  predicateAwareClassFactory,
  registry,
  scoped,
  singleton,
} from 'tsyringe'
import { serve } from '../helpers/application.js'
import { expectFailure } from '../helpers/failure.js'
import { Project, repository } from '../helpers/project.js'
import { testApp } from '../helpers/test-app.js'

function providing(register: (app: Application) => unknown) {
  return [
    class extends ServiceProvider {
      register() {
        register(this.$app)
      }
    },
  ]
}

function holding(...tokens) {
  @Controller()
  class Holder {
    @Get() index() {}
  }
  Reflect.defineMetadata('design:paramtypes', tokens, Holder)
  return [Holder]
}

@singleton()
class Counter {}

@Singleton()
class Clock {
  now = () => 'real'
}

@Scoped()
class Basket {
  items = []
}

describe('tsyringe', () => {
  it('has one singleton for each application', async () => {
    const NAMED = Symbol('named')
    container.registerSingleton(NAMED, Counter)
    const [one, two] = [await testApp(), await testApp()]
    for (const token of [Counter, NAMED]) {
      expect(one.make(token)).to.equal(one.container.resolve(token)).and.not.equal(two.make(token))
    }
  })

  it("holds the application's bindings in a child of the global container", async () => {
    const [OURS, THEIRS, GLOBAL] = [Symbol('ours'), Symbol('theirs'), Symbol('global')]
    const app = await testApp()
    app.instance(OURS, null).container.register(THEIRS, { useValue: 0 })
    container.registerInstance(GLOBAL, 'late')
    expect(app.container).to.be.instanceOf(container.constructor)
    expect([app.container.resolve(OURS), app.make(THEIRS), app.make(GLOBAL)]).to.eql([null, 0, 'late'])
    expect([OURS, GLOBAL].map((token) => app.container.isRegistered(token))).to.eql([true, false])
    expect([app.container.isRegistered(GLOBAL, true), app.bound(GLOBAL)]).to.eql([true, true])
    expect([OURS, THEIRS].map((token) => container.isRegistered(token))).to.eql([false, false])
    expect(app.instance(GLOBAL, 'own').make(GLOBAL)).to.equal('own')
    app.container.registerInstance(GLOBAL, 'later')
    expect(app.make(GLOBAL)).to.equal('later')
  })

  it('mixes its decorators with ours, and inherits them', async () => {
    class Log {
      kind = 'plain'
    }
    @Injectable()
    class Ours {
      constructor(
        @inject('audit') readonly log: Log,
        readonly counter: Counter,
      ) {}
    }
    @injectable()
    class Theirs {
      constructor(
        @Inject('audit') readonly log: Log,
        @inject('absent', { isOptional: true }) readonly absent,
        @injectAll('absent', { isOptional: true }) readonly none,
        readonly clock: Clock,
      ) {}
    }
    @injectable()
    class Heir extends Theirs {}
    @injectable()
    class Empty {}
    const app = await testApp({ providers: providing((app) => app.instance('audit', 'audit')) })
    expect(app.make(Ours)).to.include({ log: 'audit', counter: app.make(Counter) })
    expect(app.make(Heir)).to.deep.include({
      log: 'audit',
      absent: undefined,
      none: [],
      clock: app.make(Clock),
    })
    expect(app.make(Empty)).to.be.instanceOf(Empty)
  })

  it('needs no recorded types where each parameter has @inject', async () => {
    class Bare {
      constructor(readonly counter) {}
    }
    inject(Counter)(Bare, undefined, 0)
    injectable()(Bare)
    const app = await testApp()
    expect(app.make(Bare).counter).to.equal(app.make(Counter))
  })

  it('has registries, lists and transforms', async () => {
    const STEP = Symbol('step')
    @injectable({ token: STEP })
    class First {
      size = 1
    }
    @registry([
      { token: STEP, useValue: { size: 2 } },
      { token: STEP, useFactory: (given) => ({ size: given.resolve<number>('three') }) },
    ])
    class Steps {}
    class Sizes {
      transform(steps, unit) {
        return [steps].flat().map(({ size }) => size + unit)
      }
    }
    @injectable()
    class Pipeline extends Steps {
      constructor(
        @injectAll(STEP) readonly steps,
        @injectAllWithTransform(STEP, Sizes, 'm') readonly all,
        @injectWithTransform(STEP, Sizes, 'g') readonly last,
      ) {
        super()
      }
    }
    const app = await testApp({ providers: providing((app) => app.instance('three', 3)) })
    expect(app.make(Pipeline)).to.deep.include({ all: ['1m', '2m', '3m'], last: ['3g'] })
    expect(app.make(Pipeline).steps[0]).to.be.instanceOf(First)

    app.instance('list', 1).instance('list', 2).container.register('list', { useValue: 3 })
    expect(app.container.resolveAll('list')).to.eql([2, 3])
  })

  it('has its three caching factories', async () => {
    const [ONCE, EACH, CHOSEN] = [Symbol('once'), Symbol('each'), Symbol('chosen')]
    const choose = (given) => given.resolve('counts')
    container.register(ONCE, { useFactory: instanceCachingFactory(() => ({})) })
    container.register(EACH, { useFactory: instancePerContainerCachingFactory(() => ({})) })
    container.register(CHOSEN, { useFactory: predicateAwareClassFactory<object>(choose, Counter, Clock) })
    const [one, two] = [await testApp(), await testApp()]
    expect(one.make(ONCE)).to.equal(two.make(ONCE))
    expect(one.make(EACH)).to.equal(one.make(EACH)).and.not.equal(two.make(EACH))
    expect(one.instance('counts', true).make(CHOSEN)).to.equal(one.make(Counter))
    expect(one.instance('counts', false).make(CHOSEN)).to.equal(one.make(Clock))
  })

  it('gives any graph of its own the same sharing as tsyringe alone does', async () => {
    const lifecycles = [
      Lifecycle.Transient,
      Lifecycle.Singleton,
      Lifecycle.ResolutionScoped,
      Lifecycle.ContainerScoped,
    ]
    const node = fc.record({
      lifecycle: fc.constantFrom(...lifecycles),
      needs: fc.array(fc.record({ at: fc.nat(), how: fc.constantFrom('type', 'alias', 'all') }), {
        maxLength: 3,
      }),
    })
    /** Numbers the instances in the order in which they are first met. */
    const shapeOf = (value, seen = new Map()) => {
      if (Array.isArray(value)) return value.map((each) => shapeOf(each, seen))
      if (seen.has(value)) return seen.get(value)
      seen.set(value, seen.size)
      return shapeOf(value.needs, seen)
    }
    const app = await testApp()
    const law = fc.property(fc.array(node, { minLength: 2, maxLength: 6 }), (nodes) => {
      const [plain, ours] = [container.createChildContainer(), app.container.createChildContainer()]
      const classes = []
      for (const [index, { lifecycle, needs }] of nodes.entries()) {
        class Service {
          needs
          constructor(...values) {
            this.needs = values
          }
        }
        const wanted = index === 0 ? [] : needs
        Reflect.defineMetadata(
          'design:paramtypes',
          wanted.map(({ at }) => classes[at % index]),
          Service,
        )
        for (const [position, { at, how }] of wanted.entries()) {
          if (how !== 'type')
            (how === 'all' ? injectAll : inject)(`s${at % index}`)(Service, undefined, position)
        }
        injectable()(Service)
        classes.push(Service)
        for (const each of [plain, ours]) {
          each
            .register(Service, { useClass: Service }, { lifecycle })
            .register(`s${index}`, { useToken: Service })
        }
      }
      const [expected, actual] = [plain, ours].map((each) => {
        const first = classes.map((type) => each.resolve(type))
        const child = each.createChildContainer()
        return shapeOf([first, classes.map((type) => child.resolve(type)), each.resolve(classes.at(-1))])
      })
      expect(actual).to.eql(expected)
    })
    fc.assert(law, { seed: 15, numRuns: 300 })
  })

  it("gives a child container its own scoped instances, and keeps its values out of the parent's", async () => {
    @scoped(Lifecycle.ContainerScoped)
    class Unit {
      constructor(
        @inject('user') readonly user,
        readonly basket: Basket,
      ) {}
    }
    @singleton()
    class Greeter {
      constructor(@inject('user') readonly user) {}
    }
    const app = await testApp()
    const child = app
      .instance('user', 'nobody')
      .container.createChildContainer()
      .registerInstance('user', 'ada')
    app.run(() => {
      expect(child.resolve(Unit))
        .to.equal(child.resolve(Unit))
        .and.include({ user: 'ada', basket: app.make(Basket) })
    })
    expect(child.resolve(Greeter)).to.equal(app.make(Greeter)).and.include({ user: 'nobody' })
    await expectFailure(() => app.run(() => app.make(Unit)), 'E_CAPTURED_SCOPE', 'Unit', 'Basket')
  })

  it('runs interceptors, global ones too, also for a singleton that is built already', async () => {
    const TOKEN = Symbol('watched')
    const seen = []
    const app = await testApp()
    app.instance(TOKEN, 'value').make(TOKEN)
    container.beforeResolution(TOKEN, (_, type) => seen.push(type), { frequency: 'Always' })
    app.container.afterResolution(TOKEN, (_, result) => seen.push(result), { frequency: 'Once' })
    app.make(TOKEN)
    app.make(TOKEN)
    app.container.resolveAll(TOKEN)
    expect(seen).to.eql(['Single', 'value', 'Single', 'All'])
  })

  it('forgets singletons on clearInstances, and goes on serving', async () => {
    const { app, http } = await serve({ controllers: holding(Counter) })
    const before = app.make(Counter)
    app.container.clearInstances()
    expect(app.make(Counter)).not.to.equal(before)
    await http.get('/').expect(200)
  })

  it('disposes of what it built at shutdown, dependents first, while the database is open', async () => {
    const disposed = []
    @injectable()
    class Socket {
      async dispose() {
        disposed.push(['socket', await DB.raw('select 1 as one')])
      }
    }
    @Singleton()
    class Pool {
      constructor(readonly socket: Socket) {}
      dispose() {
        disposed.push('pool')
        throw new Error('stuck')
      }
    }
    const database = { connections: { main: { dialect: 'sqlite' as const, database: ':memory:' } } }
    const { app, logs } = await serve({ config: { database } })
    app.instance('given', { dispose: () => disposed.push('given') }).make('given')
    app.make(Pool)
    await app.close()
    expect(disposed).to.eql(['pool', ['socket', [{ one: 1 }]]])
    expect(logs.at(-1).err.message).to.equal('stuck')
  })

  it('lets the global container answer from the application whose code is running', async () => {
    @autoInjectable()
    class Report {
      constructor(
        readonly counter?: Counter,
        readonly clock?: Clock,
      ) {}
    }
    @singleton()
    class Early {}
    @singleton()
    class Bridged {}
    const early = container.resolve(Early)
    const app = await testApp({
      providers: providing((app) => app.bind(Bridged, () => container.resolve(Bridged))),
    })
    const own = { counter: app.make(Counter), clock: app.make(Clock) }
    app.run(() => {
      expect(new Report()).to.include(own)
      expect(app.make(Report)).to.include(own)
      expect(container.resolveAll(Counter)[0]).to.equal(own.counter)
      expect(container.resolve(Early)).to.equal(early)
    })
    expect(app.run(() => app.make(Bridged))).to.equal(container.resolve(Bridged))
  })

  describe('delay', () => {
    it('lets two services need each other', async () => {
      @singleton()
      class Hen {
        constructor(@inject(delay(() => Egg)) readonly egg) {}
      }
      @Injectable()
      class Egg {
        constructor(readonly hen: Hen) {}
      }
      const app = await testApp({ controllers: holding(Hen, Egg) })
      expect(app.make(Hen).egg).to.be.instanceOf(Egg)
      expect(app.make(Hen).egg.hen).to.equal(app.make(Hen))
    })

    it('gives each request its own scoped service', async () => {
      @Controller()
      class Shop {
        constructor(@Inject(delay(() => Basket)) readonly basket) {}
        @Get('/:item')
        async add({ params }: HttpContext) {
          await tick()
          this.basket.items.push(params.item)
          return this.basket.items
        }
      }
      const { http } = await serve({ controllers: [Shop] })
      await Promise.all(['a', 'b', 'c'].map((item) => http.get(`/${item}`).expect(200, [item])))
    })

    it('hides neither a captured scope nor a missing binding', async () => {
      @singleton()
      class Till {
        constructor(@inject(delay(() => Basket)) readonly basket) {}
      }
      @injectable()
      class Lister {
        constructor(@inject('items') readonly items) {}
      }
      @injectable()
      class Shelf {
        constructor(@inject(delay(() => Lister)) readonly lister) {}
      }
      await expectFailure(createApp({ controllers: holding(Till) }), 'E_CAPTURED_SCOPE', 'Till', 'Basket')
      await expectFailure(
        createApp({ controllers: holding(Shelf) }),
        'E_MISSING_BINDING',
        "'items'",
        'Lister',
      )
      const app = (await testApp()).bind('items', (app) => app.make(Basket).items)
      await expectFailure(
        () => app.run(() => app.make(Shelf).lister.items),
        'E_CAPTURED_SCOPE',
        'app.scoped()',
      )
    })
  })

  it('swaps a service inside singletons, by useClass and behind delay, and puts it back', async () => {
    const TIME = Symbol('time')
    container.register(TIME, { useClass: Clock })
    @injectable()
    class Watch {
      constructor(readonly clock: Clock) {}
    }
    @singleton()
    class Diary {
      constructor(@inject(TIME) readonly clock) {}
    }
    @singleton()
    class Alarm {
      constructor(@inject(delay(() => Watch)) readonly watch) {}
    }
    const app = await testApp()
    const real = [app.make(Diary), app.make(Alarm)]
    const times = () => [app.make(Diary).clock.now(), app.make(Alarm).watch.clock.now()]
    app.swap(Clock, { now: () => 'fake' })
    expect(times()).to.eql(['fake', 'fake'])
    const faked = app.make(Diary)
    expect(app.swap(Counter, {}).make(Diary)).to.equal(faked)
    await app.reset()
    expect(times()).to.eql(['real', 'real'])
    expect([app.make(Diary), app.make(Alarm)]).to.have.ordered.members(real)
  })

  it('checks its classes and registrations at start-up, with our codes', async () => {
    const [EGG, PLUGIN] = [Symbol('egg'), Symbol('plugin')]
    container.register(PLUGIN, { useToken: 'lost' }).register(PLUGIN, { useValue: 1 })
    @injectable()
    class Plugins {
      constructor(@injectAll(PLUGIN) _plugins) {}
    }
    @injectable({ token: EGG })
    class Hen {
      constructor(@inject(EGG) _egg) {}
    }
    @singleton()
    class Till {
      constructor(_basket: Basket) {}
    }
    @Controller()
    class Actions {
      @Get() index(_context: HttpContext, @inject('audit') _clock: Clock) {}
    }
    await expectFailure(
      createApp({ controllers: holding(Plugins) }),
      'E_MISSING_BINDING',
      "'lost'",
      '_plugins',
    )
    await expectFailure(createApp({ controllers: holding(Hen) }), 'E_DEPENDENCY_CYCLE', 'egg', 'delay()')
    await expectFailure(createApp({ controllers: holding(Till) }), 'E_CAPTURED_SCOPE', 'Till')
    await expectFailure(
      createApp({ controllers: [Actions] }),
      'E_INVALID_BINDING',
      'Actions',
      '@Inject(token)',
    )
  })

  it("injects class-validator's constraints, from the application and the request at hand", async () => {
    @ValidatorConstraint()
    class Allowed {
      constructor(@inject('banned') readonly banned) {}
      validate(name) {
        return name !== this.banned
      }
      defaultMessage() {
        return `Not ${this.banned}.`
      }
    }
    @ValidatorConstraint()
    class NotOwn {
      constructor(readonly context: HttpContext) {}
      async validate(name) {
        await tick()
        return name !== this.context.params.user
      }
    }
    @ValidatorConstraint()
    class Short {
      constructor(readonly most: number = 5) {}
      validate(name) {
        return name.length <= this.most
      }
    }
    class Signup {
      @Validate(Allowed) @Validate(NotOwn) @Validate(Short) name: string
    }
    @Controller()
    class Signups {
      @Post('/:user') store(input: Signup) {
        return input
      }
    }
    const banning = (name) =>
      testApp({ controllers: [Signups], providers: providing((app) => app.instance('banned', name)) })
    const [one, two] = [await banning('root'), await banning('admin')]
    const post = (app, user, name) => app.client().post(`/${user}`).accept('json').send({ name })
    expect((await post(one, 'ann', 'root').expect(422)).body.errors).to.eql({ name: ['Not root.'] })
    await post(two, 'ann', 'root').expect(200)
    await Promise.all([post(one, 'ann', 'ann').expect(422), post(one, 'bob', 'ann').expect(200)])
    await post(one.swap('banned', 'eve'), 'ann', 'root').expect(200)
    await expectFailure(createApp({ controllers: [Signups] }), 'E_MISSING_BINDING', "'banned'", 'Allowed')
  })

  describe('in a project', () => {
    let project: Project
    afterEach(() => project.remove())

    const services = (parameter: (other: string) => string) =>
      Object.fromEntries(
        ['AB', 'BA'].map(([own, other]) => [
          `app/${own}.ts`,
          `import { Singleton } from 'espalier'\nimport { delay, inject } from 'tsyringe'\nimport { ${other} } from './${other}.js'\n` +
            `@Singleton() export class ${own} { name = '${own}'; constructor(${parameter(other)}) {} }`,
        ]),
      )
    const run = async (code: string, ...flags: string[]) => {
      await project.write({
        'main.ts': `import { createApp } from 'espalier'
          const app = await createApp({ root: import.meta.dirname }).catch((error) => console.log(error.code, error.message))
          ${code}`,
      })
      const { stdout, stderr } = await project.spawn([
        ...flags,
        '--import',
        '@oxc-node/core/register',
        'main.ts',
      ]).finished
      return stdout + stderr
    }

    it('explains a cycle across two files', async () => {
      project = await Project.create(services((other) => `readonly other: ${other}`))
      const output = await run('')
      expect(output).to.match(/^E_DEPENDENCY_CYCLE .*B\.ts uses A before '\.\/A\.js'.* cycle/)
      expect(output).to.include('@inject(delay(() => A)) other: Readonly<A>')
    })

    it('takes the fix that it names, knows a second copy of tsyringe, and keeps nothing of past requests', async () => {
      project = await Project.create({
        ...services((other) => `@inject(delay(() => ${other})) readonly other: Readonly<${other}>`),
        'app/linked.ts': `import { singleton } from '../linked/tsyringe/dist/cjs/index.js'
          @singleton() export class Linked { dispose() {} }`,
      })
      await cp(join(repository, 'node_modules/tsyringe'), project.path('linked/tsyringe'), {
        recursive: true,
      })
      const output = await run(
        `const [{ A }, { Linked }] = [await import('./app/A.js'), await import('./app/linked.js')]
        class Handle { dispose() {} }
        const handle = new WeakRef(app.run(() => app.make(Handle)))
        await new Promise((done) => setTimeout(done))
        gc()
        console.log(app.make(A).other.other.name, app.make(Linked) === app.make(Linked), handle.deref())`,
        '--expose-gc',
      )
      expect(output).to.equal('A true undefined\n')
    })
  })
})

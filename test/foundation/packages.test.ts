import { join } from 'node:path'
import { expect } from 'chai'
import {
  type Application,
  createApp,
  createFacade,
  DB,
  ErrorHandler,
  Gate,
  Guard,
  Middleware,
  Migrator,
  Policy,
  Route,
  Schema,
  ServiceProvider,
  Singleton,
  TrimStrings,
  View,
} from 'espalier'
import { RedisConnection } from 'espalier/redis'
import { Audit, AuditLog, AuditProvider, RecordRequest } from '../fixtures/audit-package/src/index.js'
import { serve } from '../helpers/application.js'
import { engines } from '../helpers/engines.js'
import { expectFailure } from '../helpers/failure.js'
import { MigrationFolder } from '../helpers/migrations.js'
import { Project } from '../helpers/project.js'
import { testApp } from '../helpers/test-app.js'

const PACKAGE = join(import.meta.dirname, '../fixtures/audit-package')
const SQLITE = { connections: { main: { dialect: 'sqlite' as const, database: ':memory:' } } }

function providing(register: (app: Application) => unknown, boot?: (app: Application) => unknown) {
  return class extends ServiceProvider {
    async register() {
      await register(this.$app)
    }
    async boot() {
      await boot?.(this.$app)
    }
  }
}

function adding(...classes) {
  return providing((app) => app.addClasses(...classes))
}

function stamping(name: string | undefined, stamp: string) {
  @Middleware(name)
  class Stamp {
    handle({ response, next }) {
      response.header('X-Stamp', stamp)
      return next()
    }
  }
  return Stamp
}

describe('a package', () => {
  const cleanUps = []
  after(async () => {
    for (const cleanUp of cleanUps) await cleanUp()
  })

  async function project(files: Record<string, string>) {
    const made = await Project.create(files)
    cleanUps.push(() => made.remove())
    return made
  }

  for (const engine of engines) {
    it(`brings its table, model, middleware, controller, view and facade, on ${engine.name}`, async () => {
      const routes = () => Route.get('/door', () => 'open').middleware('audited')
      const app = await testApp({ providers: [AuditProvider], routes }, engine)
      await app.client().get('/door').expect(200)
      await app.run(() => Audit.record('<b>'))
      await app.client().get('/audit').expect(200, '<h1>Audit</h1><p>door</p><p>&lt;b&gt;</p>\n')
      await app.client().get('/ready').expect(200)
    })

    it(`shares one history with a list of the application's folders, on ${engine.name}`, async () => {
      const [first, second] = [await MigrationFolder.create(), await MigrationFolder.create()]
      const scratch = await engine.scratch()
      cleanUps.push(() => Promise.all([first.remove(), second.remove(), scratch.drop()]))
      await second.write('20240101000001_before', () => Schema.create('teams', (table) => table.id()))
      await first.write('20240101000003_after', () =>
        Schema.table('audit_entries', (table) => table.integer('team_id').nullable()),
      )
      const database = { ...scratch.config, migrations: { directory: [first.path, second.path] } }
      const { http } = await serve({ providers: [AuditProvider], config: { database } })
      const statuses = async () => (await new Migrator().status()).map(({ status }) => status)
      await http.get('/ready').expect(503)

      const ran = await new Migrator().migrate()
      expect(ran.map(({ name }) => name.slice(15))).to.eql(['before', 'create_audit_entries_table', 'after'])
      expect(await DB.table('migrations').count()).to.equal(3)
      await http.get('/ready').expect(200)

      await new Migrator().rollback({ step: 2 })
      expect(await statuses()).to.eql(['ran', 'pending', 'pending'])
      expect(await Schema.hasTable('audit_entries')).to.equal(false)
    })
  }

  it('is refused a migration that has the name of one of the application', async () => {
    const folder = await MigrationFolder.create()
    cleanUps.push(() => folder.remove())
    await folder.write('20240101000002_create_audit_entries_table', () => {})
    const database = { ...SQLITE, migrations: { directory: folder.path } }
    await serve({ providers: [AuditProvider], config: { database } })
    await expectFailure(new Migrator().migrate(), 'E_INVALID_MIGRATION', 'have one name')
  })

  it('adds guards, policies, an error handler and more providers', async () => {
    class Invoice {}
    @Policy(Invoice)
    class InvoicePolicy {
      view(user) {
        return user.id === 7
      }
    }
    @Guard('partner')
    class PartnerGuard {
      authenticate({ request }) {
        return { id: Number(request.header('X-Partner')) }
      }
    }
    class Handler extends ErrorHandler {}
    const inner = adding(PartnerGuard, InvoicePolicy, Invoice, Handler)
    const { app, http } = await serve({
      providers: [adding(inner, inner)],
      routes: () => Route.get('/', () => 'in').middleware('auth:partner', 'can:view,Invoice'),
    })
    await http.get('/').set('X-Partner', '7').expect(200)
    await http.get('/').set('X-Partner', '8').expect(403)
    expect(app.make(ErrorHandler)).to.be.instanceOf(Handler)
  })

  it('has its classes checked at start-up', async () => {
    abstract class Missing {}
    @Singleton()
    class Needy {
      constructor(_missing: Missing) {}
    }
    await expectFailure(createApp({ providers: [adding(Needy)] }), 'E_MISSING_BINDING', 'Needy')
  })

  it('has a section of the settings, by defaults or by a function', async () => {
    const resolve = (given) => ({ level: 1, depth: 2, ...given })
    const twice = providing((app) =>
      expect(app.addConfig('trail', resolve)).to.equal(app.addConfig('trail', resolve)),
    )
    const { app } = await serve({ providers: [AuditProvider, twice], config: { trail: { depth: 5 } } })
    expect([app.config.get('audit'), app.config.get('trail')]).to.eql([{ days: 30 }, { level: 1, depth: 5 }])

    const start = (config) => createApp({ providers: [AuditProvider, twice], config })
    await expectFailure(start({ audit: { dyas: 1 } }), 'E_INVALID_CONFIG', "Did you mean 'days'?")
    await expectFailure(start({ audit: { days: '1' } }), 'E_INVALID_CONFIG', 'audit.days must be a number')
    await expectFailure(start({ trail: 'deep' }), 'E_INVALID_CONFIG', 'trail must be an object')
  })

  it('has a readiness check, which the settings can take away', async () => {
    const providers = [providing((app) => app.addReadinessCheck('backlog', () => false))]
    const failing = await serve({ providers })
    const { body } = await failing.http.get('/ready').expect(503)
    expect(body.failures).to.have.keys('backlog')
    const excused = await serve({ providers, config: { health: { checks: { backlog: false } } } })
    await excused.http.get('/ready').expect(200)
  })

  it('reaches the Redis connection', async function () {
    if (!process.env.TEST_REDIS_URL) this.skip()
    const { app } = await serve({ config: { redis: { url: process.env.TEST_REDIS_URL } } })
    expect(await app.make(RedisConnection).run((client) => client.echo('pear'))).to.equal('pear')
  })

  it('makes a facade, which follows the running application and its swaps', async () => {
    @Singleton()
    class Tally {
      count = 0
      add() {
        return ++this.count
      }
    }
    const Tallies = createFacade('Tallies', Tally)
    const [one, two] = [await testApp(), await testApp()]
    expect([one, one, two].map((app) => app.run(() => Tallies.add()))).to.eql([1, 2, 1])
    expect(two.swap(Tally, { add: () => 9 }).run(() => Tallies.add())).to.equal(9)
    await expectFailure(() => createFacade<Tally>('Lost', 'lost').add(), 'E_NO_APPLICATION', 'its provider')
  })

  describe('gives way to the application', () => {
    it('in a binding, in whichever order they register', async () => {
      class OwnLog extends AuditLog {}
      const own = providing((app) => app.singleton(AuditLog, OwnLog))
      const late = providing(
        (app) => app.addConfig('late', {}),
        (app) => app.singleton(AuditLog),
      )
      for (const providers of [
        [own, AuditProvider],
        [AuditProvider, own],
        [own, late],
        [own, adding(providing((app) => app.singleton(AuditLog)))],
      ]) {
        const { app } = await serve({ providers })
        expect(app.make(AuditLog)).to.be.instanceOf(OwnLog)
      }
    })

    it('in a middleware, by its name or by a subclass', async () => {
      @Middleware()
      class Quiet extends RecordRequest {
        async handle({ response, next }) {
          response.header('X-Stamp', 'subclass')
          return next()
        }
      }
      const routes = () => Route.get('/', () => '').middleware('audited')
      for (const [type, stamp] of [
        [stamping('audited', 'named'), 'named'],
        [Quiet, 'subclass'],
      ] as const) {
        const { http } = await serve({ providers: [AuditProvider], middleware: [type], routes })
        await http.get('/').expect(200).expect('X-Stamp', stamp)
      }
    })

    it('in a guard, a policy and the error handler', async () => {
      class Invoice {}
      const parts = (id: number) => {
        @Guard('partner')
        class PartnerGuard {
          authenticate = () => ({ id })
        }
        @Policy(Invoice)
        class InvoicePolicy {
          view = (user) => user.id === id
        }
        return [PartnerGuard, InvoicePolicy, class extends ErrorHandler {}] as const
      }
      const [guard, policy, errorHandler] = parts(1)
      const { app, http } = await serve({
        providers: [adding(...parts(2))],
        guards: [guard],
        policies: [policy],
        errorHandler,
        routes: () => Route.get('/', ({ auth }) => auth.user()).middleware('auth:partner'),
      })
      await http.get('/').expect(200, { id: 1 })
      expect(await Gate.forUser({ id: 1 }).allows('view', new Invoice())).to.equal(true)
      expect(app.make(ErrorHandler)).to.be.instanceOf(errorHandler)
    })

    for (const cache of [false, true]) {
      it(`in one view, and keeps the others, ${cache ? 'with' : 'without'} the cache`, async () => {
        const render = async (files) => {
          const { root } = await project({ 'resources/views/entry.ejs': 'unrelated', ...files })
          await serve({ root, providers: [AuditProvider], config: { view: { cache } } })
          return (await View.render('audit::index', { actions: ['a'] })).trim()
        }
        const vendor = 'resources/views/vendor/audit'
        expect(await render({ [`${vendor}/entry.ejs`]: '[<%= action %>]' })).to.equal('<h1>Audit</h1>[a]')
        expect(
          await render({
            [`${vendor}/index.ejs`]: '<% layout("frame") %><%- include("entry", { action: "b" }) %>',
            'resources/views/frame.ejs': '(<%- body %>)',
          }),
        ).to.equal('(<p>b</p>)')
        expect(View.exists('audit::../package.json')).to.equal(false)
        expect(View.exists('audit::../../entry')).to.equal(false)
        await expectFailure(View.render('adit::index'), 'E_VIEW_NOT_FOUND', "Did you mean 'audit'?")
        await expectFailure(View.render('audit::lost'), 'E_VIEW_NOT_FOUND', join(PACKAGE, 'views'))
      })
    }
  })

  it("replaces the framework's middleware, but not another package's", async () => {
    class Untrimmed extends TrimStrings {
      handle({ next }) {
        return next()
      }
    }
    const { http } = await serve({
      providers: [adding(stamping('signed', 'package'), Untrimmed)],
      routes: () => Route.get('/', ({ request }) => [request.input('q')]).middleware('signed', 'trimStrings'),
    })
    await http.get('/?q=+a').expect(200, [' a']).expect('X-Stamp', 'package')
    const providers = [adding(stamping('same', 'a')), adding(stamping('same', 'b'))]
    await expectFailure(createApp({ providers }), 'E_MIDDLEWARE_CONFLICT', "'same'", 'http.aliases')
  })

  it('is told of each mistake in what it adds', async () => {
    const mistakes: [string, (app) => unknown][] = [
      ['Argument 2', (app) => app.addClasses(AuditLog, undefined)],
      ['absolute path', (app) => app.addMigrations('migrations')],
      ['is no folder', (app) => app.addViews('lost', join(PACKAGE, 'lost'))],
      ['cannot name', (app) => app.addViews('../a', PACKAGE)],
      ['already', (app) => app.addViews('audit', PACKAGE)],
      ['already', (app) => app.addConfig('audit', {})],
      ['already', (app) => app.addConfig('session', {})],
      ['cannot name', (app) => app.addConfig('a.b', {})],
      ['must not be async', (app) => app.addConfig('slow', async () => ({}))],
      ['already', (app) => app.addReadinessCheck('audit', () => true)],
    ]
    for (const [mention, mistake] of mistakes) {
      await expectFailure(
        createApp({ providers: [AuditProvider, providing(mistake)] }),
        'E_INVALID_PROVIDER',
        mention,
      )
    }
    const late = providing(
      () => {},
      (app) => app.addClasses(AuditLog),
    )
    await expectFailure(createApp({ providers: [late] }), 'E_INVALID_PROVIDER', 'Call it in register()')
    const database = { ...SQLITE, migrations: { directory: [] } }
    await expectFailure(createApp({ config: { database } }), 'E_DATABASE_CONFIG', 'migrations.directory')
  })

  describe('in the console', () => {
    const installed = {
      'app/providers/audit.ts': `export { AuditProvider } from ${JSON.stringify(join(PACKAGE, 'src/index.ts'))}`,
      'config/audit.ts': 'export default { days: 7 }',
      'ormconfig.ts': `export default { connections: { main: { dialect: 'sqlite', database: 'app.sqlite' } } }`,
    }
    const command = (name: string) => `import { Command } from 'espalier'
      @Command('${name}') export class Own { handle() { console.log('own') } }`

    it('has its migrations and commands, and the providers boot only to run one', async () => {
      const shop = await project({
        ...installed,
        'app/providers/loud.ts': `import { Provider, ServiceProvider } from 'espalier'
          @Provider() export class Loud extends ServiceProvider { boot() { console.log('booted') } }`,
      })
      expect((await shop.elegant(['--help'])).stdout)
        .to.include('audit:prune')
        .and.not.include('booted')
      expect((await shop.elegant(['migrate'])).stdout).to.include('create_audit_entries_table')
      const pruned = await shop.elegant(['audit:prune'])
      expect(pruned.stdout, pruned.stderr).to.equal('booted\nDeleted 0 entries; audit.days is 7.\n')
    })

    it("gives way to the application's command, as a built-in one does", async () => {
      const shop = await project({
        ...installed,
        'app/audit/prune.ts': command('audit:prune'),
        'app/commands/routes.ts': command('route:list'),
      })
      expect((await shop.elegant(['audit:prune'])).stdout).to.equal('own\n')
      expect((await shop.elegant(['route:list'])).stdout).to.equal('own\n')
      await shop.write({ 'app/commands/again.ts': command('audit:prune') })
      expect((await shop.elegant(['--help'])).stderr).to.include('E_COMMAND_CONFLICT')
    })

    it('leaves the help readable when the application does not start', async () => {
      const shop = await project({ ...installed, 'config/audit.ts': 'export default { dyas: 7 }' })
      const help = await shop.elegant(['--help'])
      expect([help.code, help.stdout.includes('migrate:status')]).to.eql([0, true])
      expect(help.stderr).to.include('audit.dyas')
    })
  })
})

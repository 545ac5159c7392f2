import { readFile } from 'node:fs/promises'
import { expect } from 'chai'
import { createApp } from 'espalier'
import { serve } from '../helpers/application.js'
import { Project } from '../helpers/project.js'

const FILES = {
  'ormconfig.ts': `export default { connections: { main: { dialect: 'sqlite', database: 'app.sqlite' } } }`,
  'config/http.ts': `export default { maintenance: { except: ['/status'] } }`,
  'database/migrations/001_create_notes.ts': `import { Migration } from 'espalier'
    export class CreateNotes extends Migration {
      async up() { await this.schema.create('notes', (table) => { table.id(); table.string('title').unique() }) }
    }`,
  'app/providers/app-provider.ts': `import { Logger, Provider, Schema, ServiceProvider } from 'espalier'
    @Provider() export class AppProvider extends ServiceProvider {
      boot() { Schema.defaultStringLength(191); this.$app.make(Logger).info('Booted') }
    }`,
  'app/commands/greet.ts': `import { Command, Scoped } from 'espalier'
    @Scoped() export class Greeter { greet(name) { return 'Hello ' + name } }
    @Command('greet <name>', { description: 'says hello', options: { '--exit-with <code>': 'the exit code' } })
    export class Greet {
      constructor(readonly greeter: Greeter) {}
      handle({ args, options }) { console.log(this.greeter.greet(args.name)); return Number(options.exitWith) }
    }`,
  'routes/api.ts': `import { Route } from 'espalier'
    Route.get('/ping', () => 'pong').name('ping').middleware('signed')`,
  'routes/plain.ts': `import { Route } from 'espalier'
    Route.any('/status', () => 'fine')
    Route.get('/', () => 'home')`,
}

describe("the application's commands", () => {
  let project
  before(async () => {
    project = await Project.create(FILES)
    expect((await project.elegant(['migrate'])).code).to.equal(0)
  })
  after(() => project.remove())

  it('lists routes, with logs kept off standard output', async () => {
    const { stdout, stderr } = await project.elegant(['route:list', '--json', '--path', 'api'])
    expect(JSON.parse(stdout)).to.deep.equal([
      { methods: ['GET'], path: '/api/ping', name: 'ping', action: 'Closure', middleware: ['signed'] },
    ])
    expect(stderr).to.include('Booted')
  })

  it("shows tables and columns, made under the providers' settings", async () => {
    expect((await project.elegant(['db:show', '--counts'])).stdout).to.match(/^notes +2 +0$/m)
    const { stdout } = await project.elegant(['db:show', 'notes'])
    expect(stdout)
      .to.match(/^title +varchar\(191\) +no$/im)
      .and.match(/^notes_title_unique +unique +title$/m)
  })

  it('runs, lists and suggests an injected command', async () => {
    expect(await project.elegant(['greet', 'Ada', '--exit-with', '3'])).to.include({
      code: 3,
      stdout: 'Hello Ada\n',
    })
    expect((await project.elegant(['--help'])).stdout).to.match(/greet .*says hello/)
    const mistyped = await project.elegant(['gret'])
    expect(mistyped.code).to.equal(1)
    expect(mistyped.stderr).to.include('Did you mean greet?')
  })

  it('evaluates lines in order at the prompt, past an error', async () => {
    const input = [
      `await DB.transaction(async () => { await DB.table('notes').insert({ title: 'a' }); throw new Error('undone') })`,
      `const count = await DB.table('notes').count()`,
      `app.make(Greeter).greet(count)`,
    ].join('\n')
    const { code, stdout } = await project.elegant(['repl'], { input })
    expect(code).to.equal(0)
    expect(stdout).to.match(/undone[^]*'Hello 0'/)
  })

  it('makes a key, keeps it, and rotates it only when forced', async () => {
    const readEnv = () => readFile(project.path('.env'), 'utf8')
    await project.write({ '.env.example': 'T_NAME=Shop\r\nAPP_KEY=\r\n' })
    await project.elegant(['key:generate'])
    const [, key] = /^T_NAME=Shop\nAPP_KEY=([\w-]{43})\n$/.exec(await readEnv())
    expect((await project.elegant(['key:generate'])).stderr).to.include('E_KEY_EXISTS')
    expect(await project.elegant(['key:generate', '--if-missing'])).to.include({ code: 0, stdout: '' })

    await project.elegant(['key:generate', '--force'])
    const app = await createApp({ root: project.root })
    await app.close()
    expect(app.config.get('app.previousKeys')).to.deep.equal([key])
    expect(app.config.get('app.key')).to.have.length(43).and.not.equal(key)
    await project.write({ '.env': '' })
  })

  it('takes a running server down and up', async () => {
    const { http } = await serve({ root: project.root })
    await http.get('/').expect(200)
    await project.elegant(['down', '--retry', '60', '--message', 'Back at noon', '--secret', 'let-me-in'])
    await http
      .get('/')
      .expect(503, { message: 'Back at noon', code: 'E_MAINTENANCE' })
      .expect('Retry-After', '60')
    await http.get('/status').expect(200)
    await http.get('/').set('Cookie', 'maintenance_pass=let-me-in').expect(503)
    const { headers } = await http.get('/let-me-in').expect(302)
    await http.get('/').set('Cookie', headers['set-cookie'][0].split(';')[0]).expect(200, 'home')
    await project.elegant(['up'])
    await http.get('/').expect(200)
  })
})

describe('an application in a subfolder', () => {
  let project
  before(async () => {
    project = await Project.create({
      'package.json': '{ "type": "module", "espalier": { "root": "server" } }',
      'server/app/commands/broken.ts': `throw new Error('does not load')`,
      'server/config/session.ts': `export default { table: 'visits' }`,
      'server/config/database.ts': `export default {
        connections: { main: { dialect: 'sqlite', database: 'app.sqlite' } },
        migrations: { directory: 'changes' },
        seeders: { directory: 'samples' },
      }`,
    })
  })
  after(() => project.remove())

  async function created(...args: string[]) {
    const { stdout, stderr } = await project.elegant(args)
    expect(stderr).to.equal('')
    return Array.from(stdout.matchAll(/^Created (.+)/gm), ([, path]) => path)
  }

  it('gets what the generators write, where its settings say', async () => {
    const [model, migration, seeder] = await created('make:model', 'Hive', '-ms')
    expect([model, seeder]).to.eql(['server/app/models/hive.ts', 'server/samples/hive-seeder.ts'])
    expect(migration).to.match(/^server\/changes\/\d+_create_hives_table\.ts$/)
    const [factory] = await created('make:factory', 'Hive')
    expect(await readFile(project.path(factory), 'utf8')).to.include(`'../../app/models/hive.js'`)
    const { stdout } = await project.elegant(['make:crud', 'Bee', 'hive:belongsTo', '--views'])
    expect(stdout).to.include('server/resources/views/bees/index.ejs').and.not.include('need a factory')
  })

  it('runs a built-in command by its other name, though its own do not load', async () => {
    const [migration] = await created('make:session-table')
    expect(await readFile(project.path(migration), 'utf8')).to.include(`'visits'`)
  })
})

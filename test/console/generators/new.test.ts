import { rename, rm } from 'node:fs/promises'
import { expect } from 'chai'
import supertest from 'supertest'
import { GeneratedApp } from '../../helpers/generated-app.js'
import { repository } from '../../helpers/project.js'
import { eventually } from '../../helpers/waiting.js'

describe('elegant new', function () {
  this.timeout(600_000)

  it('writes an application with a key of its own, and a packed copy of the framework', async () => {
    const folder = await GeneratedApp.emptyFolder()
    await folder.elegant('new', 'My Shop', '--no-install')
    await folder.elegant(
      'new',
      'other',
      '--no-install',
      '--database',
      'postgres',
      '--package',
      'My Shop/vendor/espalier.tgz',
    )

    const { name, dependencies } = JSON.parse(await folder.read('My Shop/package.json'))
    expect(name).to.equal('my-shop')
    expect(dependencies)
      .to.include({ espalier: 'file:vendor/espalier.tgz' })
      .and.have.property('better-sqlite3')
    expect(await folder.run('tar', '-tf', 'other/vendor/espalier.tgz')).to.include(
      'package/templates/app/_gitignore',
    )
    expect(await folder.read('My Shop/.gitignore')).to.match(/^\.env$/m)

    const [first, second] = [await folder.read('My Shop/.env'), await folder.read('other/.env')]
    const key = /^APP_KEY=(\S{32,})$/m.exec(first)![1]
    expect(second).to.include('DATABASE_URL=postgres://').and.not.include(key)
    expect(await folder.read('My Shop/.env.example')).to.match(/^APP_KEY=$/m)
    expect(JSON.parse(await folder.read('other/package.json')).dependencies).to.have.property('pg')
  })

  it('depends on a git URL or a checkout when told to', async () => {
    const folder = await GeneratedApp.emptyFolder()
    const sources = {
      'https://example.com/espalier.git#main': 'git+https://example.com/espalier.git#main',
      'git+file:///repositories/espalier': 'git+file:///repositories/espalier',
      [repository]: `file:${repository}`,
    }
    for (const [position, [given, specifier]] of Object.entries(sources).entries()) {
      await folder.elegant('new', `app${position}`, '--no-install', '--package', given)
      expect(JSON.parse(await folder.read(`app${position}/package.json`)).dependencies.espalier).to.equal(
        specifier,
      )
    }
  })

  it('writes nothing when it cannot go on', async () => {
    const folder = await GeneratedApp.emptyFolder()
    await folder.write({ 'taken/notes.txt': 'mine' })
    expect(await folder.refused('new', 'taken', '--no-install')).to.include('E_FILE_EXISTS')
    expect(await folder.refused('new', '--no-install')).to.include('needs a name')
    expect(await folder.refused('new', 'shop', '--no-install', '--database', 'oracle')).to.include('postgres')
    expect(await folder.refused('new', 'shop', '--no-install', '--package', 'gone.tgz')).to.include(
      'E_INVALID_PACKAGE',
    )
  })

  it('starts in production without Faker, and does not migrate by itself', async () => {
    const app = await GeneratedApp.create()
    await app.write({ 'node_modules/@faker-js/faker/package.json': '{ "exports": {} }' })
    await (await app.start('start', { NODE_ENV: 'production' })).stop()
    expect(await app.elegant('migrate:status')).to.match(/create_users_table.*pending/)
  })

  it('sends security headers with every answer, throttles sign-up, and offers only its own forms again', async () => {
    const app = await GeneratedApp.create()
    const server = await app.start('start')
    try {
      const http = supertest(server.url)
      for (const path of ['/login', '/nowhere', '/api/user'])
        await http
          .get(path)
          .expect('X-Frame-Options', 'SAMEORIGIN')
          .expect('X-Content-Type-Options', 'nosniff')
      for (let count = 0; count < 10; count++) await http.post('/api/register').expect(422)
      await http.post('/api/register').expect(429)

      const expired = (origin) =>
        http.post('/register').accept('html').set('Origin', origin).send('name="><i>&tags[]=a').expect(419)
      expect((await expired(server.url)).text)
        .to.include('name="name" value="&quot;&gt;&lt;i&gt;"')
        .and.include('name="tags[0]" value="a"')
      expect((await expired('https://example.com')).text).not.to.include('<form')
      await http
        .get('/nowhere')
        .accept('html')
        .expect(404, /Go to the home page/)
    } finally {
      await server.stop()
    }
  })

  it('gives its sample users addresses at example.com that do not repeat', async () => {
    const app = await GeneratedApp.create()
    await app.write({
      'addresses.ts': `import { UserFactory } from './database/factories/user-factory.js'
        for (let count = 0; count < 5000; count++) console.log(new UserFactory().definition().email)`,
    })
    const output = await app.run(process.execPath, '--import', '@oxc-node/core/register', 'addresses.ts')
    const addresses = output.split('\n').filter((line) => line.includes('@'))

    expect(addresses.filter((address) => !/^[a-z\d][\w.-]*\w@example\.com$/.test(address))).to.deep.equal([])
    expect(new Set(addresses).size).to.equal(5000)
  })

  it('restarts in development when a file is added', async () => {
    const app = await GeneratedApp.create()
    const server = await app.start('dev')
    try {
      await app.elegant('make:controller', 'Photo')
      const url = await server.restarted()
      await supertest(url).get('/photos').expect(200)
    } finally {
      await server.stop()
    }
  })

  it('restarts after each save by renaming, after a syntax error, and for .env', async () => {
    const app = await GeneratedApp.create()
    const save = async (path, text) => {
      await app.write({ saving: text })
      await rename(app.path('saving'), app.path(path))
    }
    const answering = (word) => `import { Controller, env, Get } from 'espalier'
      @Controller() export class WordController { @Get('/word') show() { return ${word} } }`
    const file = 'app/controllers/word-controller.ts'
    await save(file, answering(`'one'`))
    const server = await app.start('dev')
    const expectWord = async (word) =>
      supertest(await server.restarted())
        .get('/word')
        .expect(200, word)
    try {
      await save(file, answering(`'two'`))
      await expectWord('two')
      await save(file, answering('('))
      await eventually(() => server.output().includes('The server has stopped'))
      await save(file, answering(`env('WORD', 'three')`))
      await expectWord('three')
      await save('.env', `${await app.read('.env')}\nWORD=four\n`)
      await expectWord('four')
    } finally {
      await server.stop()
    }
  })

  it('runs from its build alone, with the history that the source left', async () => {
    const app = await GeneratedApp.create()
    await app.elegant('make:crud', 'Product', 'name:string', 'owner:belongsTo:User?', '--public')
    await app.elegant('make:command', 'Greet')
    const model = await app.read('app/models/product.ts')
    await app.write({
      'app/models/product.ts': model.replace(`belongsTo(User,`, `belongsTo<User>('~/app/models/user',`),
      'app/commands/entities.ts': `import { Command, DB } from 'espalier'
        @Command('app:entities') export class Entities {
          async handle() { console.log((await DB.dataSource()).entityMetadatas.map(({ name }) => name).sort().join(' ')) }
        }`,
      'resources/lang/en/validation.ts': `export default { required: 'Fill in :attribute.' }`,
    })
    await app.elegant('migrate')
    await app.elegant('make:crud', 'Brand', 'name:string', '--public')
    await app.run('npm', 'run', 'build')
    for (const source of [
      'app',
      'config',
      'database',
      'routes',
      'resources/lang',
      'ormconfig.ts',
      'server.ts',
    ])
      await rm(app.path(source), { recursive: true })

    expect((await app.elegant('migrate')).match(/^Migrated +\S+/gm)).to.have.length(1)
    await app.elegant('migrate:status', '--check')
    expect(await app.elegant('model:check')).to.include('Models checked: 3.')
    expect(await app.elegant('app:entities')).to.equal('Brand Product User\n')
    await app.elegant('db:seed', 'ProductSeeder')
    expect(await app.run('node', 'assistant', 'app:greet')).to.equal('Hello, world.\n')

    const server = await app.start('serve', { NODE_ENV: 'production' })
    try {
      const http = supertest(server.url)
      const { body } = await http.get('/api/products?include=owner').expect(200)
      expect(body.data[9].owner.id).to.equal(body.data[9].owner_id)
      expect((await http.post('/api/brands').send({}).expect(422)).body.message).to.equal('Fill in name.')
      await http.get('/login').expect(200)
      await http.get('/app.css').expect(200)
    } finally {
      await server.stop()
    }
  })
})

import { existsSync } from 'node:fs'
import { readFile, rm, writeFile } from 'node:fs/promises'
import { join } from 'node:path'
import { expect } from 'chai'
import { GeneratedApp } from '../../helpers/generated-app.js'
import { repository } from '../../helpers/project.js'
import { eventually } from '../../helpers/waiting.js'

const TYPES = 'espalier-types.d.ts'

const ADD_COLOUR = `import { Migration, Schema } from 'espalier/database'
export default class AddColour extends Migration {
  async up() {
    await Schema.table('products', (table) => {
      table.string('colour').nullable()
      table.softDeletes()
    })
  }
}`

describe('The generated types of a new application', function () {
  this.timeout(240_000)

  for (const [folder, flags] of Object.entries({ app: [], teams: ['--teams'] })) {
    it(`are right as templates/${folder} has them`, async () => {
      const app = await GeneratedApp.emptyFolder()
      await app.elegant('new', '.', '--no-install', '--package', repository, ...flags)
      const template = join(repository, 'templates', folder, TYPES)
      expect(await app.read(TYPES)).to.equal(await readFile(template, 'utf8'))
      const written = await app.read(TYPES)

      await app.elegant('migrate')

      if (process.env.UPDATE_TEMPLATES) return writeFile(template, await app.read(TYPES))
      expect(written, 'Run this test with UPDATE_TEMPLATES=1').to.equal(await app.read(TYPES))
    })
  }
})

describe('Keeping the generated types up to date', function () {
  this.timeout(240_000)
  let app: GeneratedApp
  const types = () => app.read(TYPES)

  // Each test goes on from the one before.
  before(async () => (app = await GeneratedApp.create()))
  afterEach(() => delete app.env.NODE_ENV)

  it('types what make:crud writes as migrate will, and touches no database', async () => {
    await app.elegant('make:crud', 'Product', 'name:string', 'status:enum:draft,live', 'owner:belongsTo:User')
    const planned = await types()

    expect(planned).to.include('interface Product ').and.include('interface User ')
    expect(planned).to.include(`'api.products.show': ['product']`).and.include(`| 'viewAny'`)
    expect(existsSync(app.path('storage/app.sqlite'))).to.equal(false)
    expect(await app.refused('types:generate', '--check')).to.match(/E_STALE_TYPES.* is pending/)
    expect(await app.elegant('migrate')).not.to.include(TYPES)
    expect(await types()).to.equal(planned)
  })

  it('leaves the file alone in tests and in production, where --check finds it stale', async () => {
    await app.write({ 'database/migrations/29990101000000_add_colour.ts': ADD_COLOUR })
    for (const environment of ['test', 'production']) {
      app.env.NODE_ENV = environment
      await app.elegant('migrate', '--force')
    }

    expect(await types()).not.to.include('colour')
    expect(await app.refused('types:generate', '--check')).to.match(/E_STALE_TYPES.* is out of date/)
  })

  it('writes the columns of an application that does not start, and keeps its names', async () => {
    await app.write({ 'app/controllers/broken.ts': 'export class {' })
    const output = await app.refused('types:generate')
    await rm(app.path('app/controllers/broken.ts'))

    expect(output).to.include('The application does not start')
    expect(await types()).to.include('colour: string | null')
    await app.write({ [TYPES]: (await types()).replaceAll('\n', '\r\n') })
    expect(await app.elegant('types:generate', '--check')).to.include('is up to date')
  })

  it('has model:check point out a column that nothing uses, and pass', async () => {
    const notices = (await app.elegant('model:check')).match(/.*Nothing uses .*/g)
    expect(notices).to.deep.equal([
      'Product: Nothing uses products.colour yet. To accept it as input, add it to $fillable.',
      'Product: Nothing uses products.deleted_at yet. To keep deleted rows, set $softDeletes = true.',
    ])
  })

  it('follows a rollback', async () => {
    expect(await app.elegant('migrate:rollback')).to.include(`Updated ${TYPES}`)
    expect(await types()).not.to.include('colour')
  })

  it('warns, and lets a migration succeed, when the types cannot be worked out', async () => {
    await app.write({
      'app/models/remote.ts': `import { Model } from 'espalier'
        export class Remote extends Model { $connection = 'elsewhere' }`,
    })
    const output = await app.elegant('migrate')
    await rm(app.path('app/models/remote.ts'))

    expect(output)
      .to.match(/Migrated .*add_colour/)
      .and.include(`${TYPES} was not updated`)
  })

  it('follows routes and views under dev, and restarts the server only for the route', async () => {
    const server = await app.start('dev')
    try {
      const routes = await app.read('routes/web.ts')
      await app.write({ 'routes/web.ts': `${routes}\nRoute.get('/about/:part', () => 'Us').name('about')\n` })
      await server.restarted()
      await eventually(async () => (await types()).includes(`about: ['part']`))
      await app.write({ 'resources/views/about.ejs': 'Us' })
      await eventually(async () => (await types()).includes(`| 'about'`))
      expect(server.output().match(/Listening on/g)).to.have.length(2)
    } finally {
      await server.stop()
    }
  })

  it('writes no file for an application that has not asked for one', async () => {
    const before = await types()
    await rm(app.path(TYPES))
    await app.elegant('migrate')

    expect(existsSync(app.path(TYPES))).to.equal(false)
    expect(await app.elegant('types:generate')).to.include(`Created ${TYPES}`)
    expect(await types()).to.equal(before)
  })

  it('reads the new model when make:crud overwrites one', async () => {
    await app.elegant('make:crud', 'Product', 'title:string', '--force')
    expect(await types()).to.include(`required: 'title'`)
  })
})

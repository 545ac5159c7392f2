// Every literal here is something that an installed application holds. Never change one: add the new format beside it.
import { createHash } from 'node:crypto'
import { readFileSync } from 'node:fs'
import { writeFile } from 'node:fs/promises'
import { expect } from 'chai'
import { Auth, DB, Hash, Route, Schema } from 'espalier'
import { serve } from './helpers/application.js'
import { engines } from './helpers/engines.js'
import { MigrationFolder } from './helpers/migrations.js'
import { Project } from './helpers/project.js'
import { onEveryEngine, snapshot } from './helpers/schema.js'
import { testApp } from './helpers/test-app.js'
import { createUsers } from './helpers/users.js'
import { drivers, MapHandler, providerOf } from './session/drivers.js'
import { site } from './session/site.js'

const REVERSALS = JSON.parse(readFileSync(new URL('fixtures/reversals.json', import.meta.url), 'utf8'))

describe('a stored session', () => {
  const ID = '0123456789abcdef0123456789abcdef01234567'
  const COOKIE = `s%3A${ID}.NY0qqH0850IXOREeHgGeIKtt1UvZibpcK787e2bScN4`
  const RECORD = JSON.stringify({
    cookie: { originalMaxAge: 7200000, expires: '2200-01-01T00:00:00.000Z' },
    since: { __type: 'date', value: '2027-01-15T09:30:00.000Z' },
    total: { __type: 'bigint', value: '9007199254740993' },
    bytes: { __type: 'buffer', value: 'AP8=' },
    ratio: { __type: 'number', value: 'NaN' },
    status: 'Saved',
    _espalier: { flash: [['status', 'Xq3vB0aa']], displaced: { cookie: 'chocolate' } },
  })
  const VALUES = {
    since: new Date('2027-01-15T09:30:00Z'),
    total: 9007199254740993n,
    bytes: Buffer.from([0, 255]),
    ratio: NaN,
    cookie: 'chocolate',
  }

  async function expectToOpen({ visitor }) {
    visitor.cookies.set('espalier_session', COOKIE)
    expect(await visitor.data()).to.deep.equal({ ...VALUES, status: 'Saved' })
    expect(await visitor.data()).to.deep.equal(VALUES)
    expect(await visitor.run(({ session }) => session.token())).to.equal(
      'db8ca48fbd1ccc1cfa3eda6559ff6e4925c5f5c5',
    )
  }

  it('opens from its cookie and its record', async () => {
    const handler = new MapHandler()
    await handler.write(ID, RECORD)
    await expectToOpen(await site({ session: { driver: 'custom' } }, { providers: [providerOf(handler)] }))
  })

  it('opens from its folder', async () => {
    const folder = 'storage/sessions/deb87fabd17715bb31ad4cf4ffb9494eeb15f8d33d85b031a301c64ab3417eaa'
    const project = await Project.create({
      [`${folder}/0011223344556677.json`]: RECORD,
      [`${folder}/0011223344556677.head`]: '',
    })
    await expectToOpen(await site({ session: { driver: 'file' } }, { root: project.root }))
    await project.remove()
  })

  for (const driver of drivers.filter(({ name }) => name.startsWith('database'))) {
    it(`opens from its row in the ${driver.name}`, async () => {
      const backend = await driver.open()
      const opened = await site(backend.config)
      const payload = `{"_revision":"0011223344556677",${RECORD.slice(1)}`
      await DB.table('sessions').insert({ id: ID, payload, last_activity: 7258111200 })
      await expectToOpen(opened)
      await opened.app.close()
      await backend.drop()
    })
  }
})

describe('what a client holds', () => {
  it('opens an encrypted cookie', async () => {
    const { http } = await serve({ routes: () => Route.get('/', ({ cookie }) => cookie.get('theme')) })
    await http.get('/').set('Cookie', 'theme=v1.9fp93qLA_oPFll4-Ob8Z_zL8L3yYsm-PAndczbFM4MU').expect('dark')
  })

  it('follows a signed link', async () => {
    const routes = () => Route.get('/leave/:user', ({ params }) => params.user).middleware('signed')
    const { http } = await serve({ routes })
    await http
      .get(
        '/leave/Zo%C3%AB?list=a+b&expires=7258118400&signature=qhnVsopb6du6GlC8Ahl7X5WPUvZ4Jlf9aPhqmKppqY4',
      )
      .expect(200, 'Zoë')
  })
})

describe('a stored password', () => {
  it('verifies as Argon2id', async () => {
    const hash =
      '$argon2id$v=19$m=19456,t=2,p=1$L4LQCfa7yHiA52pbwF56Ow$tJ8MFuyVV0eToXqJxvm7CjaMaYIAxVyIzddsc81vElg'
    expect([await Hash.verify('password', hash), await Hash.verify('other', hash)]).to.deep.equal([
      true,
      false,
    ])
  })
})

for (const engine of engines) {
  describe(`Sanctum's table on ${engine.name}`, () => {
    it('serves its tokens and takes new ones', async () => {
      const routes = () => Route.get('/', ({ auth }) => auth.id()).middleware('auth:api', 'abilities:read')
      const app = await testApp(
        { routes, config: { auth: { providers: { users: { driver: 'database' } } } } },
        engine,
      )
      await createUsers()
      await Schema.create('personal_access_tokens', (table) => {
        table.id()
        table.morphs('tokenable')
        table.string('name')
        table.string('token', 64).unique()
        table.text('abilities').nullable()
        table.timestamp('last_used_at').nullable()
        table.timestamp('expires_at').nullable()
        table.timestamps()
      })
      const token = createHash('sha256').update('secret').digest('hex')
      const row = { tokenable_type: 'users', tokenable_id: 2, name: 'old', token, abilities: '["read"]' }
      await DB.table('personal_access_tokens').insert(row)
      const { plainTextToken } = await Auth.createToken({ id: 2 }, 'new', ['read'])
      for (const each of ['1|secret', plainTextToken])
        await app.client().get('/').auth(each, { type: 'bearer' }).expect(200, '2')
    })
  })
}

describe('a stored maintenance notice', () => {
  it('takes the application down', async () => {
    const project = await Project.create({
      'storage/down.json': '{"message":"Back at noon","retry":60,"secret":"in"}',
    })
    const { http } = await serve({ root: project.root })
    await http
      .get('/')
      .expect(503, /Back at noon/)
      .expect('Retry-After', '60')
    await http.get('/in').expect(302)
    await project.remove()
  })
})

onEveryEngine(
  'what a database holds',
  ({ dialect }) => {
    it('goes on from a cursor', async () => {
      await Schema.create('notes', (table) => [table.id(), table.string('title')])
      await DB.table('notes').insert([{ title: 'a' }, { title: 'a' }, { title: 'b' }])
      const page = await DB.table('notes').orderBy('title').cursorPaginate(1, 'W2ZhbHNlLCJhIiwxXQ')
      expect(JSON.parse(JSON.stringify(page)).data).to.deep.equal([{ id: 2, title: 'a' }])
    })

    it('names constraints, and shortens a long name', async () => {
      const [name, long] = ['a_table_with_a_name_that_is_very_long_indeed', 'responsible_reviewing_user']
      await Schema.create(name, (table) => [table.integer('a').unique(), table.integer(long).index()])
      expect((await Schema.getIndexes(name)).map((index) => index.name)).to.have.members([
        `${name}_a_unique`,
        'a_table_with_a_name_that_is_very_long_indeed_res_556b9f3a_index',
      ])
    })

    it('knows a migration by its checksum, and undoes it from its history', async () => {
      await Schema.create('notes', (table) => [
        table.id(),
        table.string('title', 50).index(),
        table.integer('votes'),
        table.collation('utf8mb4_general_ci'),
      ])
      const before = await snapshot()
      const folder = await MigrationFolder.create()
      const name = await folder.add('tags', async () => {
        await Schema.create('tags', (table) => table.id())
        await Schema.table('notes', (table) => {
          table.string('title', 100).change()
          table.renameColumn('votes', 'likes')
          table.dropIndex('title')
          table.boolean('done').default(false)
        })
      })
      await folder.migrator().migrate()
      await writeFile(
        folder.file(name),
        `// A comment\nexport default globalThis.testMigrations.at(-1) ?? { up: async (size = 1_0) => 'text' }\n`,
      )
      await DB.table('migrations_meta').update({
        checksum: '553bacbc60f31e5de3cedba862792e52a65fa02c8011e9e5cab5209ecf1d8a44',
        reversal: JSON.stringify(REVERSALS[dialect]),
      })
      expect(await folder.statuses()).to.deep.equal(['ran 1'])
      await folder.migrator().rollback()
      expect(await snapshot()).to.deep.equal(before)
      await folder.remove()
    })

    it('opens a history that is shared with TypeORM', async () => {
      await Schema.create('migrations', (table) => {
        table.increments('id')
        table.bigInteger('timestamp')
        table.string('name')
        table.integer('batch').nullable()
      })
      await DB.table('migrations').insert([
        { timestamp: 1700000000000, name: 'CreatePots1700000000000', batch: null },
        { timestamp: 1704067200000, name: '20240101000000_create_kilns', batch: 2 },
        { timestamp: 1800000000000, name: 'AddSize1800000000000', batch: 2 },
      ])
      const folder = await MigrationFolder.create()
      await writeFile(folder.file('pots'), 'export class CreatePots1700000000000 { up() {} }')
      await writeFile(folder.file('size'), 'export class AddSize1800000000000 { up() {} }')
      await folder.write('20240101000000_create_kilns', () => undefined)
      expect(await folder.migrator().status()).to.deep.equal([
        { name: 'pots', status: 'ran', batch: 1 },
        { name: '20240101000000_create_kilns', status: 'ran', batch: 2 },
        { name: 'size', status: 'ran', batch: 2 },
      ])
      await folder.remove()
    })

    if (dialect === 'sqlite') {
      it('keeps values in the forms that SQLite has no type for', async () => {
        await Schema.create('things', (table) => {
          table.timestamp('whole')
          table.timestamp('fraction')
          table.boolean('flag')
          table.json('tags')
          table.decimal('exact', 20, 2)
        })
        await DB.table('things').insert({
          whole: new Date('2024-01-15T09:30:00Z'),
          fraction: new Date('2024-01-15T09:30:00.120Z'),
          flag: true,
          tags: ['a'],
          exact: '123456789012345678.50',
        })
        const [{ stored }] = await DB.raw(
          `select whole || '|' || fraction || '|' || flag || '|' || tags || '|' || exact as stored from things`,
        )
        expect(stored).to.equal('2024-01-15 09:30:00|2024-01-15 09:30:00.120|1|["a"]|123456789012345678.50')
      })
    }
  },
  engines,
)

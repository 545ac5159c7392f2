import { AssertionError, rejects } from 'node:assert'
import { expect } from 'chai'
import { DB, Model, Route, Schema } from 'espalier'
import { engines } from '../helpers/engines.js'
import { expectFailure } from '../helpers/failure.js'
import { Project } from '../helpers/project.js'
import { testApp } from '../helpers/test-app.js'

const MIGRATION = `
  import { DB, Migration, Schema } from 'espalier/database'
  export default class extends Migration {
    async up() {
      await Schema.create('teams', (table) => {
        table.id()
        table.string('name')
        table.bigInteger('big').nullable()
        table.decimal('price', 20, 4).nullable()
        table.double('ratio').nullable()
        table.json('options').nullable()
        table.binary('logo').nullable()
        table.boolean('open').default(true)
        table.timestamp('founded_at').nullable()
      })
      await Schema.create('members', (table) => {
        table.id()
        table.foreignId('team_id').constrained().cascadeOnDelete()
        table.foreignId('mentor_id').nullable().constrained('members')
      })
      await Schema.create('log', (table) => table.string('line'))
      await DB.table('teams').insert({
        name: \`It's "a", (b) \\\\ ? 履歴書 😀\`, big: '123456789012345678', price: '1234567890123456.7890', ratio: 0.1 + 0.2,
        options: { tags: [null, '1.0'] }, logo: Buffer.from([0, 255, 39]), founded_at: new Date('2024-01-15T09:30:00.123Z'),
      })
      await DB.table('members').insert([{ team_id: 1, mentor_id: null }, { team_id: 1, mentor_id: 1 }])
    }
  }`

const LOG_NEW_TEAMS = {
  sqlite: [`create trigger note after insert on teams begin insert into log values ('team'); end`],
  mysql: [`create trigger note after insert on teams for each row insert into log values ('team')`],
  postgres: [
    `create function note() returns trigger language plpgsql as $$ begin insert into log values ('team'); return new; end $$`,
    'create trigger note after insert on teams for each row execute function note()',
  ],
}

class Team extends Model {}

const routes = () =>
  Route.post('/teams', async () => ({
    id: await DB.transaction(() => DB.table('teams').insertGetId({ name: 'New' })),
  }))
const everything = () =>
  Promise.all(['teams', 'members', 'log'].map((table) => DB.raw(`select * from ${table} order by 1`)))

for (const engine of engines) {
  describe(`the test kit's database on ${engine.name}`, () => {
    let project, real

    before(async () => {
      real = await engine.scratch()
      await DB.connect(real.config)
      await DB.raw('create table precious (id integer)')
      await DB.raw('insert into precious values (1)')
      project = await Project.create({
        'ormconfig.ts': `export default ${JSON.stringify({ ...real.config, connections: { ...real.config.connections, unset: { dialect: 'postgres' } } })}`,
        'database/migrations/2024_01_01_000000_create_teams.ts': MIGRATION,
      })
    })
    after(async () => {
      await DB.close()
      await Promise.all([project.remove(), real.drop()])
    })

    it('migrates a throwaway database, and leaves the configured one alone', async () => {
      const app = await testApp({ root: project.root, routes })
      const { config, dialect } = DB.connection()
      expect([dialect.name, await Schema.hasTable('precious')]).to.deep.equal([
        real.connection.dialect,
        false,
      ])
      await app.client().post('/teams').expect({ id: 2 })
      await app.reset()
      await app.close()

      expect([await Schema.hasTable('teams'), await DB.table('precious').count()]).to.deep.equal([false, 1])
      await testApp({ config: { database: { connections: { main: config } } } }).then(
        async () => expect(await Schema.hasTable('teams')).to.equal(false),
        (error) => expect(error.message).to.include(config.database),
      )
    })

    if (engine.dialect === 'sqlite') {
      it('does not sync the throwaway file', async () => {
        const main = { ...real.connection, synchronous: 'full' }
        const own = await Project.create({
          'ormconfig.ts': `export default ${JSON.stringify({ connections: { main } })}`,
        })
        try {
          await testApp({ root: own.root })
          expect(await DB.raw('pragma synchronous')).to.eql([{ synchronous: 0 }])
        } finally {
          await own.remove()
        }
      })
    }

    it('puts back every row and counter exactly, with no trigger firing', async () => {
      const app = await testApp({ root: project.root, routes })
      for (const statement of LOG_NEW_TEAMS[engine.dialect]) await DB.raw(statement)
      const before = await everything()
      for (let round = 0; round < 2; round++) {
        await app.client().post('/teams').expect({ id: 2 })
        await app.assertDatabaseCount('log', 1)
        await DB.table('members').where('id', 2).delete()
        await DB.table('teams').where('id', 1).delete()
        await app.assertDatabaseCount('members', 0)
        await app.reset()
        expect(await everything()).to.deep.equal(before)
      }
      await expectFailure(DB.table('members').insert({ team_id: 9 }), 'E_FOREIGN_KEY_VIOLATION')
    })

    it('empties a table that the test made, and goes back to a snapshot', async () => {
      const app = await testApp({}, engine)
      await Schema.create('notes', (table) => table.id())
      await DB.table('notes').insert({ id: 5 })
      await app.reset()
      await app.assertDatabaseCount('notes', 0)
      expect(await DB.table('notes').insertGetId({})).to.equal(1)
      await app.snapshot()
      await DB.table('notes').insert({ id: 6 })
      await app.reset()
      await app.assertDatabaseCount('notes', 1)
      await Schema.drop('notes')
      await expectFailure(app.reset(), 'E_SCHEMA_CHANGED', 'notes')
    })

    it('asserts rows', async () => {
      const app = await testApp({ root: project.root })
      await app.assertDatabaseHas(Team, { big: '123456789012345678', open: true })
      await app.assertDatabaseHas('members', { id: 1, mentor_id: null })
      await app.assertDatabaseMissing('teams', { name: 'Other' })
      const failing = (message) => (error) =>
        error instanceof AssertionError && error.message.includes(message)
      await rejects(app.assertDatabaseHas('teams', { open: false }), failing('open: true'))
      await rejects(app.assertDatabaseMissing('members', { team_id: 1 }), failing('it has 2'))
      await rejects(app.assertDatabaseCount(Team, 3), failing('it has 1'))
    })
  })
}

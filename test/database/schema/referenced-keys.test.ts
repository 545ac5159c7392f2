import { expect } from 'chai'
import { DB, Schema } from 'espalier/database'
import { expectFailure } from '../../helpers/failure.js'
import { MigrationFolder } from '../../helpers/migrations.js'
import { columnOf, insert, onEveryEngine, rowsOf, snapshot } from '../../helpers/schema.js'

onEveryEngine('changing a key that others refer to', ({ dialect }) => {
  let folder: MigrationFolder
  beforeEach(async () => {
    folder = await MigrationFolder.create()
    await Schema.create('teams', (table) => {
      table.increments('id')
      table.string('code', 4).unique()
      table.integer('parent_id').nullable().foreign('teams')
    })
    await Schema.create('players', (table) => {
      table.id()
      table.integer('team_id').foreign().cascadeOnDelete()
      table.string('team_code', 4).foreign('teams', 'code').cascadeOnDelete()
    })
    await insert('teams', { id: 300, code: 'red' })
    await insert('players', { team_id: 300, team_code: 'red' })
  })
  afterEach(() => folder.remove())

  it('widens it with its rows and foreign keys intact, and rolls that back', async () => {
    const before = await snapshot()
    await folder.add('widen', async () => {
      await Schema.table('teams', (table) => [
        table.bigIncrements('id').change(),
        table.string('code', 100).change(),
      ])
      await Schema.table('players', (table) => [
        table.bigInteger('team_id').change(),
        table.string('team_code', 100).change(),
      ])
    })
    await folder.migrator().migrate()
    const team = { id: 5_000_000_000, code: 'a longer code' }
    await insert('teams', team)
    await insert('players', { team_id: team.id, team_code: team.code })
    await DB.table('teams').where('id', team.id).delete()
    expect(await rowsOf('players')).to.eql([{ id: 1, team_id: 300, team_code: 'red' }])

    await folder.migrator().rollback()
    expect(await snapshot()).to.eql(before)
  })

  it('leaves the foreign keys in place when a value does not fit', async () => {
    const before = await snapshot()
    await expectFailure(
      Schema.table('teams', (table) => table.string('code', 2).change()),
      'E_DATA_LOSS',
      'teams.code',
    )
    expect(await snapshot()).to.eql(before)
  })

  it('drops a primary key that counts', async () => {
    await Schema.table('players', (table) => table.dropPrimary('players_id_primary'))
    expect(await Schema.hasIndex('players', ['id'], 'primary')).to.equal(false)
    expect((await columnOf('players', 'id')).autoIncrement).to.equal(dialect !== 'sqlite')
    expect(await rowsOf('players')).to.have.length(1)
  })
})

import { expect } from 'chai'
import { DB, Schema } from 'espalier/database'
import { MigrationFolder } from '../../helpers/migrations.js'
import { insert, onEveryEngine, refuses, rowsOf, snapshot } from '../../helpers/schema.js'

onEveryEngine('undoing with no down()', ({ dialect }) => {
  let folder: MigrationFolder
  beforeEach(async () => {
    folder = await MigrationFolder.create()
    await Schema.create('users', (table) => [
      table.increments('id'),
      table.string('email').unique(),
      table.integer('age').nullable(),
    ])
    await Schema.create('posts', (table) => {
      table.smallInteger('id').primary()
      table.integer('user_id').foreign().cascadeOnDelete()
      table.enum('state', ['a', 'b']).default('a')
      table.json('tags').default([])
      table.timestamp('seen').useCurrent()
    })
    await insert('users', { email: 'a', age: 3 })
    await insert('posts', { id: 1, user_id: 1 })
  })
  afterEach(() => folder.remove())

  const state = async () => [await snapshot(), await rowsOf('users'), await rowsOf('posts')]
  const changes = {
    'dropped keys': async () => {
      await Schema.table('posts', (table) => [table.dropForeign('user_id'), table.dropPrimary()])
      await Schema.table('users', (table) => table.dropUnique('email'))
    },
    'new keys': async () => {
      await Schema.table('posts', (table) => [table.dropPrimary(), table.primary(['user_id', 'id'])])
      await Schema.table('posts', (table) =>
        table.foreignId('editor_id').nullable().constrained('users').unique(),
      )
    },
    'a counter': () =>
      Schema.table('posts', (table) => table.bigInteger('id').autoIncrement().from(50).change()),
    modifiers: () =>
      Schema.table('posts', (table) => {
        table.string('state', 9).nullable().comment('Any').first().change()
        table.jsonb('tags').default({}).change()
        table.dateTime('seen', 6).useCurrentOnUpdate().change()
        table.comment('Articles')
      }),
    renames: async () => {
      await Schema.table('users', (table) => [
        table.renameIndex('users_email_unique', 'by_email'),
        table.renameColumn('email', 'mail'),
      ])
      await Schema.table('users', (table) => [
        table.dropUnique('mail'),
        table.integer('age').unsigned().change(),
      ])
      await Schema.rename('users', 'people')
    },
  }

  for (const [title, up] of Object.entries(changes)) {
    it(`restores the tables after ${title}`, async () => {
      const before = await state()
      await folder.add('change', up)
      await folder.migrator().migrate({ pretend: true })
      await folder.migrator().migrate()
      expect(await snapshot()).to.not.deep.equal(before[0])
      await folder.migrator().rollback()
      expect(await state()).to.deep.equal(before)
    })
  }

  if (dialect === 'sqlite') return

  it('drops a function', async () => {
    await folder.add('one', () => Schema.fn('unit', (fn) => [fn.returns.int(), (fn.body = 'RETURN 1;')]))
    await folder.migrator().migrate()
    await folder.migrator().fresh()
    expect(await DB.raw('select unit() as n')).to.deep.equal([{ n: 1 }])
    await folder.migrator().rollback()
    expect(await refuses(DB.raw('select unit()'))).to.equal(true)
  })
})

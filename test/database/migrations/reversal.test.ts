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

  it('makes a column of bytes required again', async () => {
    await Schema.create('files', (table) => table.binary('bytes'))
    await insert('files', { bytes: Buffer.from([255, 254]) })
    await folder.add('loosen', () =>
      Schema.table('files', (table) => table.binary('bytes').nullable().change()),
    )
    await folder.migrator().migrate()
    await folder.migrator().rollback()
    expect(await refuses(insert('files', { bytes: null }))).to.equal(true)
  })

  if (dialect === 'postgres') {
    it('restores a foreign key with clauses that a blueprint cannot state', async () => {
      const key = 'FOREIGN KEY (a, b) REFERENCES pairs(a, b) MATCH FULL ON DELETE SET NULL (b) NOT VALID'
      await DB.statement('create table pairs (a int, b int, primary key (a, b))')
      await DB.statement(`create table parts (a int, b int); alter table parts add constraint paired ${key}`)
      await folder.add('drop', () => Schema.table('parts', (table) => table.dropForeign('paired')))
      await folder.migrator().migrate()
      await folder.migrator().rollback()
      const sql = "select pg_get_constraintdef(oid) as key from pg_constraint where conname = 'paired'"
      expect(await DB.raw(sql)).to.deep.equal([{ key }])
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

import { expect } from 'chai'
import { DB, Schema } from 'espalier/database'
import { expectFailure } from '../../helpers/failure.js'
import { columnOf, indexNames, insert, onEveryEngine, refuses, rowsOf } from '../../helpers/schema.js'

onEveryEngine('tables with more than a blueprint states', ({ dialect }) => {
  it("extends an enum in Laravel's form", async () => {
    const type = dialect === 'mysql' ? "enum('a', 'b')" : "varchar(255) check (role in ('a', 'b'))"
    await DB.statement(`create table users (id integer, role ${type} not null default 'a')`)
    await Schema.table('users', (table) => table.enum('role', ['a', 'b', 'c']).change())
    await insert('users', { id: 1, role: 'c' }, { id: 2 })
    expect((await rowsOf('users')).map((row) => row.role)).to.deep.equal(['c', 'a'])
  })

  it('keeps a check of its own on a changed column', async () => {
    await DB.statement('create table items (n integer check (n <> 13))')
    await Schema.table('items', (table) => table.bigInteger('n').change())
    expect([
      await refuses(insert('items', { n: 13 })),
      await refuses(insert('items', { n: 1 })),
    ]).to.deep.equal([true, false])
  })

  it('has a temporary table for the length of a transaction', async () => {
    await DB.transaction(async () => {
      await Schema.create('staging', (table) => [table.temporary(), table.integer('n')])
      await DB.statement('insert into staging values (1)')
      expect(await DB.raw('select n from staging')).to.deep.equal([{ n: 1 }])
      expect(await Schema.getTableListing()).to.deep.equal([])
      await Schema.dropIfExists('staging')
    })
  })

  it('defers a foreign key, or refuses to', async () => {
    await Schema.create('users', (table) => table.id())
    const creating = Schema.create('posts', (table) =>
      table.foreignId('user_id').constrained().deferrable().initiallyImmediate(false),
    )
    if (dialect === 'mysql') return expectFailure(creating, 'E_UNSUPPORTED_SCHEMA', 'deferrable')
    await creating
    await DB.transaction(() => insert('posts', { user_id: 1 }).then(() => insert('users', { id: 1 })))
    expect(await rowsOf('posts')).to.deep.equal([{ user_id: 1 }])
  })

  if (dialect === 'mysql') return

  it('leaves a column that a view needs', async () => {
    await Schema.create('users', (table) => [table.id(), table.string('name').index()])
    await DB.statement('create view names as select name from users')
    await expectFailure(Schema.dropColumns('users', 'name'), 'E_SCHEMA_CHANGE_FAILED', 'users.name')
    expect(await indexNames('users')).to.deep.equal(['users_name_index'])
  })

  if (dialect === 'sqlite') return

  it('changes a table in another schema', async () => {
    await DB.statement('create schema audit')
    await Schema.create('audit.logs', (table) => [
      table.id(),
      table.string('line', 9).index(),
      table.enum('level', ['a']),
    ])
    await Schema.table('audit.logs', (table) => [table.text('line').change(), table.dropIndex('line')])
    await Schema.rename('audit.logs', 'audit.lines')
    expect([(await columnOf('audit.lines', 'line')).type, await indexNames('audit.lines')]).to.deep.equal([
      'text',
      [],
    ])
    expect((await columnOf('audit.lines', 'level')).values).to.deep.equal(['a'])
  })

  it('drops native types with everything else', async () => {
    await DB.statement(
      "create type mood as enum ('up'); create type pair as (a int); create table t (m mood, p pair)",
    )
    await Schema.table('t', (table) => table.string('m').change())
    await Schema.dropAllTables()
    expect(await DB.raw("select typname from pg_type where typname in ('mood', 'pair')")).to.deep.equal([])
  })
})

import { expect } from 'chai'
import { DB, Schema } from 'espalier/database'
import { enginesAndClients } from '../../helpers/engines.js'
import { expectFailure } from '../../helpers/failure.js'
import { indexNames, insert, onEveryEngine, refuses, rowsOf } from '../../helpers/schema.js'

async function run(...statements: string[]) {
  for (const sql of statements) await DB.statement(sql)
}

onEveryEngine(
  'rebuilding a table',
  () => {
    it('keeps triggers, checks, special indexes, collations, views and the counter', async () => {
      await run(
        `create table users ( -- made by hand, (with a bracket
          id integer primary key autoincrement,
          [name] varchar(10) collate nocase constraint short check (length(name) < 9) default ('a, b'),
          email text unique on conflict abort, age int, check (age >= 18))`,
        'create table log (entry text)',
        'create unique index adults on users (age) where age > 90',
        'create index lowered on users (lower(email))',
        'create view names as select name from users',
        'create trigger logged after insert on users begin insert into log values (new.name); end',
        "create trigger cleared after delete on log begin update users set name = 'x'; end",
      )
      await insert('users', { name: 'Ada', age: 91, email: 'a' }, { name: 'Gone', age: 20 })
      await run('delete from users where id = 2')
      await Schema.table('users', (table) => table.string('name', 50).change())

      await insert('users', { age: 20 })
      expect(await DB.raw("select id from users where name in ('ADA', 'a, b')")).to.deep.equal([
        { id: 1 },
        { id: 3 },
      ])
      expect((await rowsOf('log')).map((row) => row.entry)).to.have.members(['Ada', 'Gone', 'a, b'])
      expect(await rowsOf('names')).to.have.length(2)
      expect(await indexNames('users')).to.include.members(['adults', 'lowered'])
      for (const row of [{ age: 17 }, { age: 91 }, { name: 'far too long' }, { email: 'a' }]) {
        expect(await refuses(insert('users', row)), JSON.stringify(row)).to.equal(true)
      }
      await run('delete from log')
      expect(await rowsOf('names')).to.deep.equal([{ name: 'x' }, { name: 'x' }])
    })

    it('drops keys that were written on their column', async () => {
      await run(
        'create table users (id integer primary key)',
        'create table posts (slug text unique, user_id references users on delete set null not deferrable default null)',
      )
      await Schema.table('posts', (table) => [table.dropUnique(['slug']), table.dropForeign(['user_id'])])
      await insert('posts', { slug: 'a', user_id: 9 }, { slug: 'a', user_id: 9 })
      expect(await rowsOf('posts')).to.have.length(2)
    })

    it('keeps hidden row numbers, and the suffix of the table', async () => {
      await run(
        'create table notes (body text)',
        "insert into notes (rowid, body) values (7, 'a')",
        'create table pairs (k text primary key, v text) without rowid',
        "insert into pairs values ('k', 'v')",
      )
      await Schema.table('notes', (table) => table.string('body').change())
      await Schema.table('pairs', (table) => table.string('v').change())
      expect(await DB.raw('select rowid as n from notes')).to.deep.equal([{ n: 7 }])
      expect(await DB.raw("select wr from pragma_table_list('pairs')")).to.deep.equal([{ wr: 1 }])
    })

    it('fails rather than let a conflict clause drop rows', async () => {
      await run(
        'create table tags (name text unique on conflict replace)',
        "insert into tags values ('a'), ('A')",
      )
      const changing = Schema.table('tags', (table) => table.text('name').collation('nocase').change())
      await expectFailure(changing, 'E_SCHEMA_CHANGE_FAILED', 'tags.name')
      expect(await rowsOf('tags')).to.have.length(2)
    })

    it('refuses inside a transaction, where children would be deleted', async () => {
      await Schema.create('users', (table) => [table.id(), table.string('name')])
      await Schema.create('posts', (table) => table.foreignId('user_id').constrained().cascadeOnDelete())
      const changing = DB.transaction(() => Schema.table('users', (table) => table.text('name').change()))
      await expectFailure(changing, 'E_UNSUPPORTED_SCHEMA', "'posts'")
    })
  },
  enginesAndClients.filter(({ dialect }) => dialect === 'sqlite'),
)

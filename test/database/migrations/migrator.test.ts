import { rm } from 'node:fs/promises'
import { expect } from 'chai'
import { DatabaseManager, DB, Migrator, Schema } from 'espalier/database'
import { expectFailure } from '../../helpers/failure.js'
import { MigrationFolder } from '../../helpers/migrations.js'
import { insert, onEveryEngine, refuses, rowsOf, snapshot } from '../../helpers/schema.js'

const tables = async () => Object.keys(await snapshot())
const creating = (name: string) => () =>
  Schema.create(name, (table) => [table.id(), table.string('name', 50).nullable()])

onEveryEngine('the migrator', (context) => {
  const { dialect } = context
  let folder: MigrationFolder
  beforeEach(async () => (folder = await MigrationFolder.create()))
  afterEach(() => folder.remove())

  async function migrateUsersAndPosts() {
    await folder.add('users', async () => {
      await creating('users')()
      await Schema.create('posts', (table) => [
        table.id(),
        table.foreignId('user_id').constrained().cascadeOnDelete().cascadeOnUpdate(),
      ])
    })
    await folder.migrator().migrate()
    await insert('users', { id: 1, name: 'Ada' }, { id: 2, name: 'Bo' })
    await insert('posts', { id: 1, user_id: 1 }, { id: 2, user_id: 2 })
  }

  it('runs in batches, and undoes by batch or by count', async () => {
    const migrator = folder.migrator()
    for (const name of 'ab') await folder.add(name, creating(name))
    await migrator.migrate()
    for (const name of 'cd') await folder.add(name, creating(name))
    await migrator.migrate({ step: true })
    await folder.add('e', creating('e'))
    expect(await folder.statuses()).to.deep.equal(['ran 1', 'ran 1', 'ran 2', 'ran 3', 'pending'])

    await migrator.rollback({ batch: 2 })
    expect(await tables()).to.deep.equal(['a', 'b', 'd'])
    await migrator.rollback({ step: 2 })
    expect(await tables()).to.deep.equal(['a'])
    await migrator.migrate()
    expect(await migrator.migrate()).to.deep.equal([])
    await migrator.rollback()
    expect(await tables()).to.deep.equal(['a'])
    await migrator.migrate({ step: true })
    await migrator.rollback({ batches: 3 })
    expect(await tables()).to.deep.equal(['a', 'b'])
    await migrator.reset()
    expect([await tables(), await rowsOf('migrations'), await rowsOf('migrations_meta')]).to.deep.equal([
      [],
      [],
      [],
    ])
    await expectFailure(migrator.rollback({ step: 0 }), 'E_INVALID_OPTION', 'step')
  })

  it('refreshes some or all, and starts fresh without running down', async () => {
    await migrateUsersAndPosts()
    await folder.add('b', creating('b'))
    await folder.migrator().migrate()
    await insert('b', { id: 1 })
    await folder.migrator().refresh({ step: 1 })
    expect([(await rowsOf('users')).length, (await rowsOf('b')).length]).to.deep.equal([2, 0])
    await folder.migrator().refresh()
    expect([await rowsOf('users'), await folder.statuses()]).to.deep.equal([[], ['ran 1', 'ran 1']])

    await folder.add('view', {
      up: () => DB.statement('create view names as select name from users'),
      down: () => expect.fail(),
    })
    await folder.migrator().migrate()
    await creating('stray')()
    await folder.migrator().fresh()
    expect([await tables(), await Schema.hasView('names')]).to.deep.equal([['b', 'posts', 'users'], true])
  })

  it('waits for schema calls that are not awaited, and runs later queries after them', async () => {
    await folder.add('users', {
      async up() {
        void this.schema.create('users', (table) => table.id())
        void this.schema.table('users', (table) => table.string('name'))
        await this.db.table('users').insert({ name: 'Ada' })
        void Schema.rename('users', 'people')
      },
    })
    await folder.migrator().migrate()
    expect(await rowsOf('people')).to.deep.equal([{ id: 1, name: 'Ada' }])
  })

  it('fails on a call that nobody awaited, and takes no later step', async () => {
    await migrateUsersAndPosts()
    await folder.add('broken', async () => {
      void Schema.table('users', (table) => table.dropColumn('nope'))
      void creating('later')()
      await DB.statement('delete from posts')
    })
    await expectFailure(folder.migrator().migrate(), 'E_MIGRATION_FAILED', 'broken', "'nope'", 'no change')
    expect([await tables(), (await rowsOf('posts')).length]).to.deep.equal([['posts', 'users'], 2])
  })

  it('carries on after a failure that the migration catches', async () => {
    await folder.add('tries', async () => {
      await creating('a')()
      await creating('a')().catch(creating('b'))
    })
    await folder.migrator().migrate()
    expect(await tables()).to.deep.equal(['a', 'b'])
    await folder.migrator().rollback()
    expect(await tables()).to.deep.equal([])
  })

  it('rolls a failed migration back whole, or lists the steps that took effect', async () => {
    await folder.add('good', creating('a'))
    await folder.add('bad', async () => {
      await creating('b')()
      await DB.statement("insert into a (name) values ('x')")
      await DB.statement('select * from nowhere')
    })
    const mentions =
      dialect === 'mysql' ? ['1. create table b', '2. run insert into a', 'To go on'] : ['no change']
    await expectFailure(folder.migrator().migrate(), 'E_MIGRATION_FAILED', '_bad', 'nowhere', ...mentions)
    expect(await tables()).to.deep.equal(dialect === 'mysql' ? ['a', 'b'] : ['a'])
    expect(await folder.statuses()).to.deep.equal(['ran 1', 'pending'])
  })

  it('keeps the children of a changed table, there and back', async () => {
    await migrateUsersAndPosts()
    const before = [await snapshot(), await rowsOf('users'), await rowsOf('posts')]
    await folder.add('widen', () =>
      Schema.table('users', (table) => table.text('name').notNullable().change()),
    )
    await folder.migrator().migrate()
    expect(await rowsOf('posts')).to.have.length(2)
    await folder.migrator().rollback()
    expect([await snapshot(), await rowsOf('users'), await rowsOf('posts')]).to.deep.equal(before)
    expect(await refuses(insert('posts', { id: 3, user_id: 9 }))).to.equal(true)
  })

  it('refuses to undo a widening that newer rows depend on', async () => {
    await migrateUsersAndPosts()
    await folder.add('widen', () => Schema.table('users', (table) => table.string('name', 100).change()))
    await folder.migrator().migrate()
    await insert('users', { id: 3, name: 'x'.repeat(80) })
    await expectFailure(folder.migrator().rollback(), 'E_MIGRATION_FAILED', 'users.name')
    expect([(await rowsOf('users'))[2].name.length, await folder.statuses()]).to.deep.equal([
      80,
      ['ran 1', 'ran 2'],
    ])
  })

  it("holds a migration's own queries to the foreign keys", async () => {
    await migrateUsersAndPosts()
    await folder.add('prune', async () => {
      await DB.table('users').where('id', 2).delete()
      await Schema.table('users', (table) => table.text('name').change())
      await DB.statement('update users set id = 5')
    })
    await folder.add('orphan', () => insert('posts', { id: 3, user_id: 9 }))
    await expectFailure(folder.migrator().migrate(), 'E_MIGRATION_FAILED', '_orphan', 'posts')
    expect(await rowsOf('posts')).to.deep.equal([{ id: 1, user_id: 5 }])
  })

  it('lets a migration switch foreign keys off, for itself only', async () => {
    await migrateUsersAndPosts()
    await folder.add('unchecked', async () => {
      void Schema.disableForeignKeyConstraints()
      await DB.statement('delete from users where id = 2')
    })
    await folder.migrator().migrate()
    expect(await rowsOf('posts')).to.have.length(2)
    expect(await refuses(insert('posts', { id: 3, user_id: 9 }))).to.equal(true)
  })

  it('names the step that cannot be undone, before undoing any migration', async () => {
    await folder.add('a', creating('a'))
    await folder.add('lossy', () =>
      Schema.table('a', (table) => [table.integer('n').nullable(), table.dropColumn('name')]),
    )
    await folder.add('b', creating('b'))
    await folder.migrator().migrate()
    await expectFailure(
      folder.migrator().rollback(),
      'E_IRREVERSIBLE_MIGRATION',
      '_lossy',
      'drop column a.name',
    )
    await folder.add('raw', () => DB.statement('delete from b'))
    await folder.migrator().migrate()
    await expectFailure(folder.migrator().refresh(), 'E_IRREVERSIBLE_MIGRATION', '_raw', 'delete from b')
    expect(await tables()).to.deep.equal(['a', 'b'])
  })

  it('undoes only what a conditional migration did', async () => {
    await creating('a')()
    await folder.add('ensure', async () => {
      for (const name of 'ab') if (!(await Schema.hasTable(name))) await creating(name)()
    })
    await folder.migrator().migrate()
    await folder.migrator().rollback()
    expect(await tables()).to.deep.equal(['a'])
  })

  it('reports the start and the result of each migration', async () => {
    const name = await folder.add('a', creating('a'))
    const heard = []
    const migrator = folder.migrator({
      onStart: (...args) => heard.push(args),
      onFinish: ({ name, direction, duration, steps }) =>
        heard.push([name, direction, duration > 0, steps.map((step) => step.destroysData)]),
    })
    await migrator.migrate()
    await migrator.reset()
    expect(heard).to.deep.equal([
      [name, 'up'],
      [name, 'up', true, [false]],
      [name, 'down'],
      [name, 'down', true, [true]],
    ])
  })

  it('waits for another migrator only as long as it is told', async () => {
    const other = new DatabaseManager(context.scratch.config)
    let waits = 0
    let start
    const started = new Promise((resolve) => (start = resolve))
    const rival = started.then(() =>
      new Migrator({ paths: [folder.path], lockTimeout: 200, onWait: () => waits++ }, other).migrate(),
    )
    await folder.add('slow', () => {
      start()
      return expectFailure(rival, 'E_MIGRATION_LOCKED', '200 ms')
    })
    await folder
      .migrator()
      .migrate()
      .finally(() => other.close())
    expect([waits, await folder.statuses()]).to.deep.equal([1, ['ran 1']])
  })

  it('leaves a migration pending while shouldRun answers false', async () => {
    let enabled = false
    await folder.add('a', { up: creating('a'), shouldRun: async () => enabled })
    expect((await folder.migrator().migrate())[0].skipped).to.equal(true)
    expect([await tables(), await folder.statuses()]).to.deep.equal([[], ['pending']])
    enabled = true
    await folder.migrator().migrate()
    expect(await tables()).to.deep.equal(['a'])
  })

  it('migrates another connection, and keeps the history on the default one', async () => {
    const reports = { dialect: 'sqlite', database: ':memory:' } as const
    await DB.connect({ default: 'main', connections: { main: context.scratch.connection, reports } })
    const other = Schema.connection('reports')
    await other.create('theirs', (table) => table.id())
    await folder.add('a', {
      connection: 'reports',
      up: () => creating('a')().then(() => Schema.rename('a', 'z')),
    })
    await folder.add('b', {
      $connection: 'reports',
      async up() {
        await this.schema.create('b', (table) => table.id())
        await DB.table('b').insert({ id: 1 })
      },
      down: () => Schema.drop('b'),
    })
    await folder.migrator().migrate()
    await folder.migrator().fresh()
    expect([await tables(), await other.getTableListing()]).to.deep.equal([[], ['b', 'theirs', 'z']])
    await folder.migrator().reset()
    expect(await other.getTableListing()).to.deep.equal(['theirs'])
  })

  it('runs a statement that no transaction may hold', async () => {
    const sql = {
      postgres: 'create index concurrently by_name on a (name)',
      sqlite: 'vacuum',
      mysql: 'optimize table a',
    }
    await folder.add('a', creating('a'))
    await folder.add('outside', { withinTransaction: false, up: () => DB.statement(sql[dialect]) })
    await folder.migrator().migrate()
    expect(await folder.statuses()).to.deep.equal(['ran 1', 'ran 1'])
  })

  it('pretends without writing, follows earlier pending steps, and marks what destroys data', async () => {
    await creating('old')()
    await insert('old', { id: 1 })
    await folder.add('a', creating('a'))
    await folder.add('b', async () => {
      await Schema.table('a', (table) => [
        table.renameColumn('name', 'title'),
        table.string('title', 80).change(),
      ])
      if (await Schema.hasColumn('a', 'title')) await Schema.dropColumns('a', 'title')
      await DB.table('a').insert({ id: 1 })
      await DB.statement('create table raw (n integer)')
      await Schema.table('raw', (table) => table.index('n'))
      await DB.table('old').where('id', 1).delete()
      await Schema.drop('old')
    })
    const steps = (await folder.migrator().migrate({ pretend: true })).flatMap((result) => result.steps)
    expect(steps).to.have.length(9)
    expect(
      steps.filter((step) => step.destroysData).map((step) => step.description.replace(/["`']/g, '')),
    ).to.deep.equal(['drop column a.title', 'run delete from old where id = 1', 'drop table old'])
    expect([await Schema.getTableListing(), (await rowsOf('old')).length]).to.deep.equal([['old'], 1])
  })

  it('answers the reads of a pretended migration with no rows', async () => {
    await migrateUsersAndPosts()
    const answers = []
    await folder.add('reads', async () => {
      const users = () => DB.table('users')
      answers.push(
        (await users().get()).length,
        await users().count(),
        await users().exists(),
        await users().first(),
      )
      await DB.transaction(() => users().insertGetId({ name: 'Cy' }))
    })
    await folder.migrator().migrate({ pretend: true })
    expect([answers, (await rowsOf('users')).length]).to.deep.equal([[0, 0, false, null], 2])
  })

  it('pretends to roll back', async () => {
    await migrateUsersAndPosts()
    const [{ steps }] = await folder.migrator().rollback({ pretend: true })
    expect(steps.map((step) => [step.description, step.destroysData])).to.deep.equal([
      ['drop table posts', true],
      ['drop table users', true],
    ])
    expect([await tables(), await folder.statuses()]).to.deep.equal([['posts', 'users'], ['ran 1']])
  })

  it('flags a missing file, and undoes nothing past it', async () => {
    const name = await folder.add('a', creating('a'))
    await folder.add('b', creating('b'))
    await folder.migrator().migrate()
    await rm(folder.file(name))
    expect(await folder.statuses()).to.deep.equal(['missing 1', 'ran 1'])
    await expectFailure(folder.migrator().reset(), 'E_UNKNOWN_MIGRATION', name)
    expect(await tables()).to.deep.equal(['a', 'b'])
  })

  it('adopts a database that Laravel migrated', async () => {
    const key = {
      sqlite: 'integer primary key autoincrement not null',
      postgres: 'serial primary key',
      mysql: 'int unsigned not null auto_increment primary key',
    }[dialect]
    await DB.statement(
      `create table migrations (id ${key}, migration varchar(255) not null, batch integer not null)`,
    )
    await DB.statement(
      `create table users (id ${key}, role varchar(255) check (role in ('a', 'b')) ${dialect === 'mysql' ? '' : 'not null'})`,
    )
    await insert(
      'migrations',
      { migration: '2014_10_12_000000_create_users_table', batch: 1 },
      { migration: '2019_08_19_000000_gone', batch: 4 },
    )
    await insert('users', { role: 'a' })
    const before = [await rowsOf('migrations'), await rowsOf('users')]

    await folder.write('2014_10_12_000000_create_users_table', () => expect.fail())
    await folder.write('2025_01_01_000000_second', () =>
      Schema.table('users', (table) => table.string('bio', 9).change()),
    )
    await folder.write('20240101000000_first', () =>
      Schema.table('users', (table) => table.text('bio').nullable()),
    )
    await folder.migrator().migrate()
    expect(await folder.statuses()).to.deep.equal(['ran 1', 'missing 4', 'ran 5', 'ran 5'])
    await folder.migrator().rollback()
    expect([await rowsOf('migrations'), await rowsOf('users')]).to.deep.equal(before)
  })

  it("leaves another tool's table of the same name alone", async () => {
    await Schema.create('migrations', (table) => [table.id(), table.string('name')])
    await expectFailure(folder.migrator().migrate(), 'E_INVALID_MIGRATION_TABLE', 'migrations.table')
  })
})

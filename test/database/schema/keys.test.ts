import { expect } from 'chai'
import { DB, Schema } from 'espalier/database'
import { expectFailure } from '../../helpers/failure.js'
import { columnOf, indexNames, insert, onEveryEngine, refuses, rowsOf } from '../../helpers/schema.js'

const keysOf = async (table) =>
  (await Schema.getForeignKeys(table))
    .map((key) => `${key.columns.join()} > ${key.foreignTable}.${key.foreignColumns.join()}`)
    .sort()

async function createUsersAndPosts() {
  await Schema.create('users', (table) => [table.id(), table.string('name', 20).nullable()])
  await Schema.create('posts', (table) => [
    table.id(),
    table.foreignId('user_id').constrained().cascadeOnDelete(),
  ])
  await insert('users', { id: 1 })
  await insert('posts', { id: 1, user_id: 1 })
}

onEveryEngine('indexes', ({ dialect }) => {
  it('names them by convention, and drops them by name, column or list', async () => {
    await Schema.create('products', (table) => {
      table.string('sku').unique()
      table.string('category')
      table.index('sku')
      table.unique('sku')
      table.index('category', 'by_category')
      table.unique(['category', 'sku'])
    })
    expect(await indexNames('products')).to.have.members([
      'products_sku_unique',
      'products_sku_index',
      'by_category',
      'products_category_sku_unique',
    ])
    await insert('products', { sku: 'a', category: 'x' })
    expect(await refuses(insert('products', { sku: 'a', category: 'y' }))).to.equal(true)

    await Schema.table('products', (table) => {
      table.dropUnique('sku')
      table.dropUnique(['category', 'sku'])
      table.dropIndex('products_sku_index')
      table.renameIndex('by_category', 'category_lookup')
    })
    await insert('products', { sku: 'a', category: 'x' })
    expect(await indexNames('products')).to.deep.equal(['category_lookup'])
    await expectFailure(
      Schema.table('products', (table) => table.dropIndex('sku')),
      'E_UNKNOWN_INDEX',
      'category_lookup',
    )
    await expectFailure(
      Schema.table('products', (table) => table.unique('sku')),
      'E_SCHEMA_CHANGE_FAILED',
      'products (sku)',
    )
  })

  it('adds and drops a composite primary key on a filled table', async () => {
    await Schema.create('roles', (table) => [
      table.integer('a').nullable(),
      table.integer('b'),
      table.primary('b'),
    ])
    await insert('roles', { a: 1, b: 1 })
    await Schema.table('roles', (table) => [table.dropPrimary('roles_b_primary'), table.primary(['a', 'b'])])
    await insert('roles', { a: 2, b: 1 })
    for (const row of [
      { a: 1, b: 1 },
      { a: null, b: 2 },
    ])
      expect(await refuses(insert('roles', row))).to.equal(true)
    await Schema.table('roles', (table) => table.dropPrimary())
    await insert('roles', { a: 1, b: 1 })
    expect(await rowsOf('roles')).to.have.length(3)
  })

  if (dialect === 'sqlite') return

  it('adds and drops a full-text index by its columns', async () => {
    await Schema.create('posts', (table) => [
      table.string('title'),
      table.text('body'),
      table.fullText(['title', 'body']),
    ])
    expect(await Schema.hasIndex('posts', ['title', 'body'], 'fulltext')).to.equal(true)
    await Schema.table('posts', (table) => table.dropFullText(['title', 'body']))
    expect(await indexNames('posts')).to.deep.equal([])
  })
})

onEveryEngine('foreign keys', ({ dialect }) => {
  it('takes every form, infers the table, and gives an integer the type that it references', async () => {
    await Schema.create('users', (table) => table.id())
    await Schema.create('companies', (table) => table.increments('id'))
    await Schema.create('people', (table) => {
      table.id()
      table.integer('user_id').foreign()
      table.foreignId('company_id').constrained()
      table.integer('editor_id').nullable().foreign('users', 'id').onDelete('SET NULL').onUpdate('CASCADE')
      table.integer('person_id').unsigned().nullable()
      table.foreign('person_id')
      table.integer('late_id').nullable()
    })
    await Schema.table('people', (table) => {
      table.foreign('late_id').references('id').on('users').restrictOnDelete()
      table.integer('owner_id').nullable().constrained('users')
    })
    expect(await keysOf('people')).to.deep.equal([
      'company_id > companies.id',
      'editor_id > users.id',
      'late_id > users.id',
      'owner_id > users.id',
      'person_id > people.id',
      'user_id > users.id',
    ])
    await Schema.table('people', (table) => table.integer('user_id').nullable().change())
    expect((await columnOf('people', 'user_id')).type).to.equal((await columnOf('users', 'id')).type)

    await insert('users', { id: 5_000_000_000 }, { id: 2 })
    await insert('companies', { id: 1 })
    await insert('people', { user_id: 5_000_000_000, company_id: 1, editor_id: 2 })
    await DB.statement('delete from users where id = 2')
    expect((await rowsOf('people'))[0].editor_id).to.equal(null)
    expect(await refuses(insert('people', { user_id: 9, company_id: 1 }))).to.equal(true)
  })

  it("refers to a model's table and key", async () => {
    class Voucher {
      $table = 'coupons'
      $primaryKey = 'code'
      $keyType = 'ulid'
    }
    await Schema.create('coupons', (table) => table.ulid('code').primary())
    await Schema.create('orders', (table) => [table.id(), table.foreignIdFor(Voucher).constrained()])
    expect(await keysOf('orders')).to.deep.equal(['voucher_code > coupons.code'])
    await Schema.table('orders', (table) => table.dropConstrainedForeignIdFor(Voucher))
    expect(await Schema.getColumnListing('orders')).to.deep.equal(['id'])
  })

  it('refers to a composite key, and wants as many columns on each side', async () => {
    await Schema.create('seats', (table) => [
      table.integer('a'),
      table.integer('b'),
      table.primary(['a', 'b']),
    ])
    const create = (define) =>
      Schema.create('bookings', (table) => [
        table.integer('x'),
        table.integer('y'),
        define(table.foreign(['x', 'y']).on('seats')),
      ])
    await expectFailure(
      create((key) => key.references('a')),
      'E_INVALID_SCHEMA',
      'one column for each',
    )
    await create((key) => key.cascadeOnUpdate())
    expect(await keysOf('bookings')).to.deep.equal(['x,y > seats.a,b'])
    await Schema.table('bookings', (table) => table.dropForeign('fk_x_y'))
    expect([await keysOf('bookings'), await indexNames('bookings')]).to.deep.equal([[], []])
  })

  it('gives long, similar names distinct short ones, and drops them by column', async () => {
    const name = 'a_table_with_a_name_that_is_very_long_indeed'
    const columns = ['responsible_reviewing_user_one_id', 'responsible_reviewing_user_two_id']
    await Schema.create('users', (table) => table.id())
    await Schema.create(name, (table) =>
      columns.map((column) => table.foreignId(column).constrained('users')),
    )
    const names = (await Schema.getForeignKeys(name)).map((key) => key.name)
    expect(new Set(names).size).to.equal(2)
    for (const each of names) expect(each.length).to.be.at.most(63)
    await Schema.table(name, (table) => table.dropForeign([columns[0]]))
    expect(await keysOf(name)).to.deep.equal([`${columns[1]} > users.id`])
    await Schema.table(name, (table) => table.dropForeign(columns[1]))
    expect(await keysOf(name)).to.deep.equal([])
  })

  it('refuses a key that existing rows break', async () => {
    await createUsersAndPosts()
    await Schema.table('posts', (table) => table.dropForeign('posts_user_id_foreign'))
    await insert('posts', { id: 2, user_id: 9 })
    await expectFailure(
      Schema.table('posts', (table) => table.foreign('user_id')),
      'E_DATA_LOSS',
      'user_id',
      "'9'",
    )
    expect(await keysOf('posts')).to.deep.equal([])
  })

  it('keeps children when their parent changes, and follows renames', async () => {
    await createUsersAndPosts()
    await Schema.table('users', (table) => [
      table.string('name', 40).change(),
      table.renameColumn('id', 'key'),
    ])
    await Schema.rename('users', 'members')
    expect([await keysOf('posts'), await rowsOf('posts')]).to.deep.equal([
      ['user_id > members.key'],
      [{ id: 1, user_id: 1 }],
    ])
    await DB.statement('delete from members')
    expect(await rowsOf('posts')).to.deep.equal([])
  })

  it('drops a column with its key, but not a column or table that is referred to', async () => {
    await createUsersAndPosts()
    await expectFailure(
      Schema.table('users', (table) => table.dropColumn('id')),
      'E_INVALID_SCHEMA',
      'posts_user_id_foreign',
    )
    await expectFailure(
      Schema.drop('users'),
      dialect === 'sqlite' ? 'E_DATA_LOSS' : 'E_SCHEMA_CHANGE_FAILED',
      'users',
    )
    await Schema.table('posts', (table) => table.dropColumn('user_id'))
    expect([await keysOf('posts'), await rowsOf('posts')]).to.deep.equal([[], [{ id: 1 }]])
  })

  it('switches the checks off and on, for every connection of the pool', async () => {
    await createUsersAndPosts()
    const orphans = (...ids) => Promise.all(ids.map((id) => refuses(insert('posts', { id, user_id: 9 }))))
    await Schema.disableForeignKeyConstraints()
    expect(await orphans(2, 3, 4)).to.deep.equal([false, false, false])
    await Schema.enableForeignKeyConstraints()
    expect(await orphans(5, 6, 7)).to.deep.equal([true, true, true])
    expect(await Schema.withoutForeignKeyConstraints(() => orphans(5))).to.deep.equal([false])
    expect(await orphans(8)).to.deep.equal([true])

    await Schema.withoutForeignKeyConstraints(() => Schema.drop('users'))
    expect(await rowsOf('posts')).to.have.length(5)
  })
})

onEveryEngine('the schema', (context) => {
  it("is the one that TypeORM's query runner reads", async () => {
    await createUsersAndPosts()
    const runner = (await DB.connection().open()).createQueryRunner()
    const posts = await runner.getTable('posts').finally(() => runner.release())
    expect(posts.primaryColumns.map(({ name, isGenerated }) => [name, isGenerated])).to.deep.equal([
      ['id', true],
    ])
    expect(posts.foreignKeys[0]).to.include({
      name: 'posts_user_id_foreign',
      referencedTableName: 'users',
      onDelete: 'CASCADE',
    })
  })

  if (context.dialect !== 'mysql') return

  it('follows the server that it meets, when the dialect names the other', async () => {
    const { connection } = context.scratch
    const dialect = connection.dialect === 'mysql' ? 'mariadb' : 'mysql'
    await DB.connect({ connections: { main: { ...connection, dialect, statementTimeout: 30_000 } } })
    await Schema.create('tags', (table) => [table.id(), table.json('meta')])
    expect(await DB.table('tags').insertGetId({ meta: { a: 'b' } })).to.equal(1)
    expect(await DB.table('tags').where('meta->a', 'b').sharedLock().count()).to.equal(1)
    await Schema.create('notes', (table) => [table.integer('n'), table.string('body').default("it's")])
    await Schema.table('notes', (table) => table.text('body').change())
    await insert('notes', { n: 1 })
    expect(await rowsOf('notes')).to.deep.equal([{ n: 1, body: "it's" }])
  })
})

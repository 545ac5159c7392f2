import { appendFile } from 'node:fs/promises'
import { expect } from 'chai'
import { DB, Schema } from 'espalier/database'
import { checksumOf } from '../../../src/database/migrations/checksum.js'
import { engines } from '../../helpers/engines.js'
import { expectFailure } from '../../helpers/failure.js'
import {
  endOtherSessions,
  killedAfter,
  otherSession,
  servers,
  wholeSchema,
} from '../../helpers/live-tables.js'
import { MigrationFolder } from '../../helpers/migrations.js'
import { indexNames, insert, onEveryEngine, refuses, rowsOf } from '../../helpers/schema.js'

let folder: MigrationFolder

const online = (up: () => unknown, members = {}) => folder.add('change', { online: true, up, ...members })
const alter = (define, table = 'orders') => online(() => Schema.table(table, define))
const migrate = (options = {}) => folder.migrator(options).migrate()
const isBatch = (sql: string) => /^UPDATE .* ctid|^INSERT INTO `zz_espalier_new/.test(sql)

async function failure(code: string, ...mentions: string[]) {
  const error = await expectFailure(migrate(), 'E_MIGRATION_FAILED', ...mentions)
  expect(error.cause.code, error.message).to.equal(code)
}

function withOrders() {
  beforeEach(async () => {
    folder = await MigrationFolder.create()
    await Schema.create('shops', (table) => table.increments('id'))
    await Schema.create('orders', (table) => {
      table.increments('id')
      table.unsignedInteger('shop_id').nullable()
      table.decimal('price', 8, 2).nullable()
      table.string('note', 20)
    })
    await insert('shops', { id: 1 })
    await insert('orders', { shop_id: 1, price: '1.50', note: 'a' }, { shop_id: 1, price: '2.00', note: 'b' })
  })
  afterEach(async () => {
    await endOtherSessions()
    await folder.remove()
  })
}

onEveryEngine(
  'online = true',
  ({ dialect }) => {
    withOrders()

    it('makes the change and rolls it back; SQLite runs the plain form', async () => {
      await alter((table) => [table.index('note'), table.decimal('price', 12, 3).change()])
      const [result] = await migrate()
      expect(result.withinTransaction).to.equal(dialect === 'sqlite')
      expect(result.online).to.equal(dialect === 'sqlite' ? undefined : true)
      expect((await rowsOf('orders')).map(({ price }) => price)).to.deep.equal(['1.500', '2.000'])
      expect(await indexNames('orders')).to.deep.equal(['orders_note_index'])

      await folder.migrator().rollback()
      expect((await rowsOf('orders')).map(({ price }) => price)).to.deep.equal(['1.50', '2.00'])
      expect(await indexNames('orders')).to.deep.equal([])
      expect(await Schema.getTableListing()).to.have.members([
        'migrations',
        'migrations_meta',
        'orders',
        'shops',
      ])
    })

    it('means nothing as a member of another kind', async () => {
      await folder.add('own', { online: () => 'yes', up: () => DB.table('orders').delete() })
      await migrate()
      expect(await DB.table('orders').count()).to.equal(0)
    })
  },
  engines,
)

onEveryEngine(
  'an online migration',
  (context) => {
    const isPostgres = context.dialect === 'postgres'
    withOrders()

    /** Gives the schema that the plain form makes of the same start, which a rollback must restore. */
    async function expectAsPlain(up: () => unknown) {
      const plain = await MigrationFolder.create()
      await plain.add('plain', up)
      await plain.migrator().migrate()
      const expected = [await wholeSchema(), await rowsOf('orders')]
      await plain.migrator().rollback()
      await plain.remove()
      await online(up)
      await migrate()
      expect([await wholeSchema(), await rowsOf('orders')]).to.deep.equal(expected)
    }

    const losses = {
      'a value that would be rounded': [(table) => table.integer('price').change(), 'E_DATA_LOSS'],
      'a null in a required column': [
        (table) => table.unsignedInteger('shop_id').nullable(false).change(),
        'E_DATA_LOSS',
      ],
      'a value outside an enum': [(table) => table.enum('note', ['a']).change(), 'E_DATA_LOSS'],
      'a row with no parent': [
        (table) => table.foreign('shop_id').references('id').on('shops'),
        'E_DATA_LOSS',
      ],
      'a duplicate': [(table) => table.unique('note'), 'E_SCHEMA_CHANGE_FAILED'],
      'a new column with no value': [(table) => table.integer('extra'), 'E_DATA_LOSS'],
      'a default below zero': [(table) => table.unsignedInteger('extra').default(-1), undefined],
    } as const
    for (const [title, [define, code]] of Object.entries(losses)) {
      it(`stops at ${title}, and leaves nothing behind`, async () => {
        await insert('orders', { shop_id: null, note: 'b' }, { shop_id: 9, note: 'c' })
        const before = [await wholeSchema(), await rowsOf('orders')]
        await alter(define)
        const error = await expectFailure(migrate(), 'E_MIGRATION_FAILED')
        if (code) expect(error.cause.code, error.message).to.equal(code)
        expect([await wholeSchema(), await rowsOf('orders')]).to.deep.equal(before)
      })
    }

    it('finds the rows that would stop a later step before it takes the first', async () => {
      const before = await wholeSchema()
      await alter((table) => [table.index('note'), table.integer('price').change()])
      await failure('E_DATA_LOSS', "'1.50'", 'left no change')
      expect(await wholeSchema()).to.deep.equal(before)
    })

    it('refuses a step with no online form by name, before any runs', async () => {
      await Schema.create('logs', (table) => table.string('line'))
      const before = await wholeSchema()
      await online(async () => {
        await Schema.table('orders', (table) => table.index('note'))
        await Schema.table('logs', (table) => table.id())
      })
      await failure('E_NO_ONLINE_FORM', '"add column logs.id" has no online form', 'left no change')
      expect(await wholeSchema()).to.deep.equal(before)
    })

    it('refuses a write of its own, even one whose error it catches, and may read', async () => {
      let count
      await online(async () => {
        count = await DB.table('orders').count()
        await Schema.table('orders', (table) => table.index('note'))
        try {
          await DB.statement("update orders set note = 'x'")
        } catch {}
      })
      await failure('E_NO_ONLINE_FORM', 'run update orders', 'a migration of its own')
      expect(count).to.equal(2)
      await expectFailure(
        folder.migrator().migrate({ pretend: true }),
        'E_MIGRATION_FAILED',
        'run update orders',
      )
      expect(await indexNames('orders')).to.deep.equal([])
      expect((await rowsOf('orders')).map(({ note }) => note)).to.deep.equal(['a', 'b'])
    })

    it('shows its online statements with pretend, and changes nothing', async () => {
      const before = await wholeSchema()
      await folder.add('earlier', () => Schema.table('orders', (table) => table.integer('count').nullable()))
      await alter((table) => [table.index('count'), table.bigInteger('count').change()])
      const [, { steps }] = await folder.migrator().migrate({ pretend: true })
      expect(steps.map(({ description }) => description)).to.deep.equal([
        'add the index orders_count_index on orders (count)',
        'change column orders.count',
      ])
      expect(steps[0].statements[0]).to.match(/CREATE INDEX CONCURRENTLY|LOCK=NONE/)
      expect(steps[1].statements.join('\n')).to.include('CREATE TRIGGER').and.include('in batches')
      expect(await wholeSchema()).to.deep.equal(before)
    })

    it('reports its progress through the rows, and keeps the counter past deleted ones', async () => {
      await DB.table('orders').insert(Array.from({ length: 700 }, () => ({ note: 'c' })))
      await insert('orders', { note: 'last' })
      const { id } = await DB.table('orders').where('note', 'last').first()
      await DB.table('orders').where('note', 'last').delete()
      const shares = []
      await alter((table) => table.bigIncrements('id').change())
      await migrate({
        onProgress: ({ step, share }) => shares.push(step === 'change column orders.id' && share),
      })
      expect(shares.length).to.be.above(1)
      expect(shares).to.deep.equal(shares.toSorted((a, b) => a - b))
      expect(shares.at(-1)).to.equal(1)

      await insert('orders', { note: 'next' }, { id: 2 ** 40, note: 'large' })
      expect((await DB.table('orders').where('note', 'next').first()).id).to.be.above(id)
    })

    it('refuses a write that the new type would round, for as long as the step is open', async () => {
      await alter((table) => table.decimal('price', 8, 1).change())
      await killedAfter(context.scratch, isBatch, migrate)
      expect(await refuses(insert('orders', { price: '1.25', note: 'c' }))).to.equal(true)
      expect(await refuses(DB.table('orders').where('id', 1).update({ price: '1.25' }))).to.equal(true)
      await insert('orders', { price: '1.20', note: 'c' })
      await migrate()
      expect((await rowsOf('orders')).map(({ price }) => price)).to.deep.equal(['1.5', '2.0', '1.2'])
    })

    it('shows the application no second column, which could give a hidden one away', async () => {
      const before = await rowsOf('orders')
      await alter((table) => table.decimal('price', 12, 3).change())
      await killedAfter(context.scratch, isBatch, migrate)
      expect(await rowsOf('orders')).to.deep.equal(before)
      expect(await DB.raw('select * from orders order by id')).to.deep.equal(before)
    })

    it("converts other writers' times in UTC, whatever their zone", async () => {
      await Schema.table('orders', (table) => table.dateTime('paid_at').nullable())
      await alter((table) => table.timestampTz('paid_at').change())
      await killedAfter(context.scratch, isBatch, migrate)
      const writer = await otherSession(context.scratch)
      await writer.run(
        isPostgres ? "set time zone 'Asia/Tokyo'" : "set time_zone = '+09:00'",
        "update orders set paid_at = '2024-05-06 07:08:09' where id = 1",
      )
      const [second] = isPostgres
        ? (await Schema.getColumnListing('orders')).filter((name) => name.startsWith('espalier'))
        : (await Schema.getTableListing()).filter((name) => name.startsWith('zz_'))
      const [{ at }] = await DB.raw(
        `select ${isPostgres ? `${second} as at from orders` : `paid_at as at from ${second}`} where id = 1`,
      )
      expect(at.toISOString()).to.equal('2024-05-06T07:08:09.000Z')
    })

    describe('that stopped half-way', () => {
      const steps = (last) => () =>
        Schema.table('orders', (table) => [
          table.integer('extra').nullable(),
          table.renameColumn('price', 'cost'),
          last(table),
        ])
      let name: string

      /** Node imports a file once, so the migration is changed in place, and its file only for the checksum. */
      async function edit(members: object) {
        Object.assign((await import(folder.file(name))).default, members)
        await appendFile(folder.file(name), 'void 0\n')
      }

      beforeEach(async () => {
        await folder.add('earlier', () => Schema.create('notes', (table) => table.id()))
        await migrate()
        const shouldRun = async () => !(await Schema.hasColumn('orders', 'extra'))
        name = await online(
          steps((table) => table.unique('shop_id')),
          { shouldRun },
        )
        await failure(
          'E_SCHEMA_CHANGE_FAILED',
          '1. add column orders.extra',
          '2. rename column',
          'goes on from there',
        )
      })

      it('has the status of an unfinished migration until it has gone on', async () => {
        const status = async () => (await folder.migrator().status()).find((each) => each.name === name)
        expect(await status()).to.deep.equal({ name, status: 'pending', batch: null, unfinished: 'up' })
        await DB.table('orders').where('id', 2).update({ shop_id: 2 })
        await migrate()
        expect(await status()).to.have.keys('name', 'status', 'batch')
      })

      it('goes on once the rows are mended, and then rolls back whole', async () => {
        await DB.table('orders').where('id', 2).update({ shop_id: 2, extra: 5 })
        const [{ steps: remaining }] = await folder.migrator().migrate({ pretend: true })
        expect(remaining.map(({ description }) => description)).to.deep.equal([
          'add the unique index orders_shop_id_unique on orders (shop_id)',
        ])
        expect(await folder.migrator().check()).to.deep.equal({ pending: 1, findings: [] })
        await migrate()
        expect((await rowsOf('orders'))[1]).to.include({ extra: 5, cost: '2.00' })
        await folder.migrator().rollback()
        expect(await Schema.getColumnListing('orders')).to.deep.equal(['id', 'shop_id', 'price', 'note'])
      })

      it('goes on once its later steps are edited, and not if those that ran are', async () => {
        await edit({ up: () => Schema.table('orders', (table) => table.index('note')) })
        await failure('E_MIGRATION_UNFINISHED', 'add column orders.extra')
        await edit({ up: steps((table) => table.index('shop_id')) })
        await migrate()
        expect(await indexNames('orders')).to.deep.equal(['orders_shop_id_index'])
      })

      it('names the value that is in the way', () =>
        failure('E_SCHEMA_CHANGE_FAILED', isPostgres ? '(shop_id)=(1)' : "Duplicate entry '1'"))

      it('is not passed over by a rollback that has nothing else to undo', async () => {
        await DB.table('migrations').delete()
        await expectFailure(folder.migrator().rollback(), 'E_MIGRATION_UNFINISHED', name)
        await expectFailure(folder.migrator().reset(), 'E_MIGRATION_UNFINISHED', name)
      })

      it('lets no rollback pull its tables away, nor runs as a plain migration', async () => {
        await expectFailure(folder.migrator().rollback(), 'E_MIGRATION_UNFINISHED', name, 'migrations_online')
        await edit({ online: false })
        await expectFailure(migrate(), 'E_MIGRATION_UNFINISHED', 'online = true')
      })
    })

    it('is not taken for migrated while its rollback is unfinished', async () => {
      await Schema.table('orders', (table) => table.unique('note'))
      await online(async () => {
        await Schema.table('orders', (table) => table.dropUnique(['note']))
        await Schema.table('orders', (table) => table.integer('extra').nullable())
      })
      await migrate()
      await DB.table('orders').where('id', 1).update({ note: 'b' })
      await expectFailure(folder.migrator().rollback(), 'E_MIGRATION_FAILED', 'drop column orders.extra')

      await expectFailure(migrate(), 'E_MIGRATION_UNFINISHED', 'Finish it with migrate:rollback')
      expect((await folder.migrator().status()).at(-1)).to.include({ status: 'ran', unfinished: 'down' })
    })

    it('is cleared by the next migrate, even when its file is gone', async () => {
      const before = await wholeSchema()
      await alter((table) => table.bigIncrements('id').change())
      await killedAfter(context.scratch, isBatch, migrate)
      expect(await wholeSchema()).not.to.deep.equal(before)
      const empty = await MigrationFolder.create()
      await empty.migrator().migrate()
      await empty.remove()
      expect(await wholeSchema()).to.deep.equal(before)
    })

    it('goes on from a record in the first stored format', async () => {
      await Schema.table('orders', (table) => [
        table.integer('a').nullable(),
        table.integer('stray').nullable(),
      ])
      const name = await alter((table) => [table.integer('a').nullable(), table.integer('b').nullable()])
      await Schema.create('migrations_online', (table) => [
        table.increments('id'),
        table.string('migration'),
        table.longText('progress'),
      ])
      const add = (column: string) =>
        `{"kind":"addColumn","table":"orders","column":{"name":"${column}","type":"integer","nullable":true}}`
      const progress = `{"migration":"${name}","direction":"up","checksum":"${await checksumOf(folder.file(name))}",
        "changes":[${add('a')},${add('b')}],"schema":{},"done":1,
        "open":{"size":1,"clear":[{"sql":["ALTER TABLE orders DROP COLUMN stray"],"onlyIf":"SELECT 1"}],"finish":[]}}`
      await insert('migrations_online', { migration: name, progress })
      await migrate()
      expect((await Schema.getColumnListing('orders')).slice(4)).to.deep.equal(['a', 'b'])
    })

    it('takes a key that its own table and others refer to across, and keeps them binding', async () => {
      await Schema.table('orders', (table) => {
        table.foreign('shop_id').references('id').on('shops').restrictOnDelete()
        table.foreignId('parent_id').nullable().constrained('orders')
      })
      await Schema.create('items', (table) =>
        table.foreignId('order_id').primary().constrained().cascadeOnUpdate(),
      )
      await DB.table('orders').where('id', 1).update({ parent_id: 2 })
      await insert('items', { order_id: 1 })
      await expectAsPlain(() => Schema.table('orders', (table) => table.bigIncrements('id').change()))
      expect(await refuses(insert('items', { order_id: 7 }))).to.equal(true)
      expect(await refuses(DB.table('orders').where('id', 2).delete())).to.equal(true)
    })

    it('follows a column that the same migration renames, indexes and adds', async () => {
      await expectAsPlain(() =>
        Schema.table('orders', (table) => {
          table.renameColumn('note', 'la "note" `x`')
          table.unique(['la "note" `x`', 'price'], 'both')
          table.decimal('price', 10, 4).change()
          table.string('la "note" `x`', 5).default("it's").change()
          table.json('extra').nullable()
          table.text('body').nullable()
          table.fullText('body')
          table.integer('after_fulltext').default(1)
        }),
      )
    })

    if (isPostgres) {
      it("keeps an inherited column's identity, indexes, checks, comments and grants", async () => {
        for (const sql of [
          'drop table orders',
          `create table orders (id integer generated always as identity (start 10 increment 5) primary key,
            lower integer constraint small check (lower < 100 and id > 0), note text, unique (id, note) include (lower) with (fillfactor = 70))`,
          `create index odd on orders (lower(note), (id + 1) desc) where id > 0 and note <> 'id'`,
          'create index covering on orders (note) include (id)',
          `comment on index odd is 'why?'; comment on constraint small on orders is 'small'`,
          'alter table orders cluster on orders_pkey, replica identity using index orders_pkey, alter id set statistics 50',
          'grant select (id) on orders to public',
          `insert into orders (lower, note) values (1, 'a'), (2, 'b')`,
        ])
          await DB.statement(sql)
        const before = await wholeSchema()
        await alter((table) => [table.bigInteger('id').change(), table.bigInteger('lower').change()])
        await migrate()
        const widened = before.map((line) =>
          line
            .replace(/^(orders (?:id|lower)|orders_id_seq) integer/, '$1 bigint')
            .replace('2147483647 5', '9223372036854775807 5'),
        )
        expect(await wholeSchema()).to.deep.equal(widened)
        await insert('orders', { note: 'c' })
        expect((await rowsOf('orders')).map(({ id }) => id)).to.deep.equal([10, 15, 20])
      })

      it("sets none of the table's triggers off while it fills a column", async () => {
        await DB.statement(`create function audit() returns trigger language plpgsql as $$ begin delete from shops; return new; end $$;
          create trigger audit after update on orders for each row execute function audit()`)
        await alter((table) => table.bigIncrements('id').change())
        await migrate()
        expect(await DB.table('shops').count()).to.equal(1)
      })

      it('refuses what it cannot move to a second column, and an index on partitions', async () => {
        await DB.statement(`create policy own on orders using (shop_id = 1);
          create table events (day integer) partition by range (day)`)
        await online(async () => {
          await Schema.table('orders', (table) => table.bigInteger('shop_id').change())
          await Schema.table('events', (table) => table.index('day'))
        })
        await failure('E_NO_ONLINE_FORM', 'policy own', 'partitioned table')
      })
    } else {
      it('refuses to copy a table with a trigger, or with no primary key', async () => {
        await DB.statement("create trigger loud before insert on orders for each row set new.note = 'x'")
        await Schema.create('logs', (table) => table.integer('count'))
        await online(async () => {
          await Schema.table('orders', (table) => table.bigIncrements('id').change())
          await Schema.table('logs', (table) => table.bigInteger('count').change())
        })
        await failure('E_NO_ONLINE_FORM', 'the trigger loud', 'logs has no primary key')
      })

      it('gives no number again that is given and deleted while the counter is carried over', async () => {
        const writer = await otherSession(context.scratch)
        const writes = []
        // Each statement of the step is followed at once by a row that comes and goes.
        const stopListening = DB.listen(({ sql }) => {
          if (sql.includes('espalier_'))
            writes.push(
              writer.run("insert into orders (note) values ('x')", "delete from orders where note = 'x'"),
            )
        })
        await alter((table) => table.bigIncrements('id').change())
        await migrate().finally(stopListening)
        await Promise.all(writes)
        await insert('orders', { note: 'next' })
        expect((await rowsOf('orders')).at(-1).id).to.equal(3 + writes.length)
      })

      it('copies by keys that JavaScript could not hold, and keeps generated columns and checks', async () => {
        await DB.statement('drop table orders')
        await DB.statement(`create table orders (big bigint unsigned, bytes varbinary(4), id int check (id > 0),
          twice int as (id * 2) stored, primary key (big, bytes))`)
        const rows = Array.from(
          { length: 350 },
          (_, n) => `(${2n ** 64n - 1n - BigInt(n >> 4)}, X'ff${(n % 16).toString(16)}0', ${n + 1})`,
        )
        await DB.statement(`insert into orders (big, bytes, id) values ${rows.join()}`)
        await expectAsPlain(() => Schema.table('orders', (table) => table.bigInteger('id').change()))
      })

      it('takes a copy when the engine answers that it would block', async () => {
        // MySQL takes a default for text only as an expression, and adds no such column in place.
        const sent = []
        const stopListening = DB.listen(({ sql }) => sent.push(sql))
        await expectAsPlain(() =>
          Schema.table('orders', (table) => table.text('body').default('none')),
        ).finally(stopListening)
        expect(sent.some((sql) => /`body`.*LOCK=NONE/.test(sql))).to.equal(true)
        expect(sent.some((sql) => sql.startsWith('RENAME TABLE'))).to.equal(context.engine.name === 'MySQL')
      })
    }
  },
  servers,
)

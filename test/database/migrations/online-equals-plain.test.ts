import { setTimeout as sleep } from 'node:timers/promises'
import { expect } from 'chai'
import { DB, Schema } from 'espalier/database'
import fc from 'fast-check'
import type { ScratchDatabase } from '../../helpers/engines.js'
import {
  endOtherSessions,
  killedAfter,
  otherSession,
  servers,
  wholeSchema,
} from '../../helpers/live-tables.js'
import { MigrationFolder } from '../../helpers/migrations.js'
import { onEveryEngine, rowsOf } from '../../helpers/schema.js'

const [SHOPS, ORDERS] = [40, 400]
const LONG_AGO = '2020-01-02 03:04:05'

const orders = (define) => () => Schema.table('orders', define)
const STEPS = {
  widenKey: orders((table) => table.bigIncrements('id').change()),
  widenParentKey: () => Schema.table('shops', (table) => table.bigIncrements('id').change()),
  widen: orders((table) => table.bigInteger('quantity').change()),
  narrow: orders((table) => table.decimal('price', 7, 1).change()),
  toText: orders((table) => table.string('serial', 30).change()),
  toEnum: orders((table) => table.enum('state', ['new', 'paid']).change()),
  unsigned: () => Schema.table('lines', (table) => table.unsignedInteger('amount').change()),
  lengthen: orders((table) => table.string('Odd note', 300).change()),
  require: orders((table) => table.integer('gift_shop').nullable(false).change()),
  index: orders((table) => table.index(['Odd note', 'quantity'], 'by_note')),
  unique: orders((table) => table.unique(['serial', 'id'])),
  dropIndex: orders((table) => table.dropIndex(['quantity', 'state'])),
  foreignKey: () =>
    Schema.table('lines', (table) =>
      table.foreign('from_shop').references('id').on('suppliers').restrictOnDelete(),
    ),
  add: orders((table) => table.unsignedInteger('extra').default(7)),
  create: () => Schema.create('refunds', (table) => [table.id(), table.string('why').index()]),
}

async function createTables() {
  await Schema.dropAllTables()
  await Schema.create('shops', (table) => table.increments('id'))
  await Schema.create('suppliers', (table) => table.increments('id'))
  await Schema.create('orders', (table) => {
    table.increments('id')
    table.foreignId('shop_id').constrained().cascadeOnDelete()
    table.integer('gift_shop').nullable()
    table.integer('quantity').nullable().default(1).comment('How many')
    table.integer('serial').unique()
    table.decimal('price', 8, 2).nullable()
    table.string('state', 10).default('new')
    table.string('Odd note', 20).nullable()
    table.timestamp('updated_at').nullable().useCurrentOnUpdate()
    table.index(['quantity', 'state'])
  })
  await Schema.create('lines', (table) => {
    table.foreignId('order_id').constrained().cascadeOnDelete()
    table.string('sku', 10)
    table.integer('amount')
    table.integer('from_shop').nullable()
    table.primary(['order_id', 'sku'])
  })
  const numbers = (count: number) => Array.from({ length: count }, (_, at) => at + 1)
  for (const table of ['shops', 'suppliers'])
    await DB.statement(
      `insert into ${table} (id) values ${numbers(SHOPS)
        .map(() => '(default)')
        .join()}`,
    )
  await DB.table('orders').insert(
    numbers(ORDERS).map((n) => ({
      shop_id: 1 + (n % SHOPS),
      gift_shop: 1,
      quantity: n % 7 === 0 ? null : n,
      serial: n,
      price: n % 5 === 0 ? null : `${n}.50`,
      'Odd note': `o'k ${n} größer`,
      updated_at: LONG_AGO,
    })),
  )
  await DB.table('lines').insert(
    numbers(ORDERS).map((n) => ({
      order_id: 1 + (n >> 1),
      sku: `é${n}`,
      amount: n,
      from_shop: n % 3 || null,
    })),
  )
}

/** Transactions that suit the schema both before and after any of the steps. */
function writeOf(count: number, pick: number, lines: string): string[] {
  const id = 1 + (pick % ORDERS)
  const insert = `insert into orders (shop_id, gift_shop, quantity, serial, price) values (1, 2, ${count}, ${1000 + count}, 2.5)`
  const writes = [
    [insert],
    [insert, 'delete from orders where serial = ' + `'${1000 + count}'`],
    [`update orders set quantity = ${-count}, state = 'paid', price = 0.5 where id = ${id}`],
    [`update orders set quantity = ${count} + 500, serial = ${-1 - count} where id = ${id}`],
    [`delete from orders where id = ${id}`],
    [`insert into ${lines} (order_id, sku, amount) select id, 'n${count}', 1 from orders where id = ${id}`],
    [
      `update ${lines} set amount = amount + 1, sku = concat('a', amount, '_${count % 100}') where order_id = ${id >> 1} and sku like 'é%'`,
    ],
    [`delete from shops where id = ${count % 4 === 0 ? 2 + (pick % 20) : 0}`],
  ]
  return ['begin', ...writes[pick % writes.length], 'commit']
}

/** Writes until it is stopped. Any write that fails, fails the test, unless it lost a deadlock for a table on MySQL. */
async function startWriting(scratch: ScratchDatabase, picks: number[]) {
  const session = await otherSession(scratch)
  const lines = scratch.connection.dialect === 'postgres' ? 'lines' : '`lines`'
  const sent: string[] = []
  const state = { isWriting: true }
  const writing = (async () => {
    for (let count = 0; state.isWriting && count < 3000; count++) {
      const statements = writeOf(count, picks[count % picks.length] + count * 13, lines)
      try {
        for (const sql of statements) {
          await session.run(sql)
          sent.push(sql)
        }
      } catch (error) {
        if (error.code !== 'ER_LOCK_DEADLOCK') throw error
        // The twin rolls back too, so that it has given the same numbers away.
        await session.run('rollback')
        sent.push('rollback')
      }
      await sleep(10)
    }
  })()
  writing.catch(() => {})
  return async function stop() {
    state.isWriting = false
    await writing
    return sent
  }
}

async function contents() {
  // The next number shows where the counter stands.
  await DB.statement(`insert into orders (shop_id, gift_shop, serial) values (1, 1, 999999)`)
  const rows = await rowsOf('orders')
  await DB.table('orders').where('id', rows.at(-1).id).delete()
  return {
    schema: await wholeSchema(),
    orders: rows.map((row) => ({ ...row, updated_at: row.updated_at?.getFullYear() === 2020 })),
    lines: [...(await DB.table('lines').orderBy('order_id').orderBy('sku').get())],
    shops: await rowsOf('shops'),
  }
}

const scenario = fc.record({
  steps: fc.shuffledSubarray(Object.keys(STEPS), { minLength: 2, maxLength: 4 }),
  picks: fc.array(fc.nat(10_000), { minLength: 5, maxLength: 5 }),
  kills: fc.array(fc.record({ percent: fc.noBias(fc.nat(105)), delay: fc.constantFrom(0, 0, 3) }), {
    minLength: 1,
    maxLength: 2,
  }),
})

onEveryEngine(
  'the online form of a migration',
  (context) => {
    let twin: ScratchDatabase
    before(async () => (twin = await context.engine.scratch()))
    after(() => twin.drop())

    async function connectTo(scratch: ScratchDatabase) {
      await DB.close()
      await DB.connect(scratch.config)
    }

    async function outcomes(scratch: ScratchDatabase, steps: string[], online: boolean, migrate) {
      await connectTo(scratch)
      await createTables()
      const folder = await MigrationFolder.create()
      await folder.add('change', { online, up: () => Promise.all(steps.map((name) => STEPS[name]())) })
      try {
        await migrate(folder)
        const migrated = await contents()
        await folder.migrator().rollback()
        return [migrated, await contents()]
      } finally {
        await endOtherSessions()
        await folder.remove()
      }
    }

    it('gives the schema and rows of the plain form, under writes and after a kill at any step', async () => {
      let [killCount, writeCount] = [0, 0]
      const property = fc.asyncProperty(scenario, async ({ steps, picks, kills }) => {
        let writes: string[]
        const online = await outcomes(context.scratch, steps, true, async (folder: MigrationFolder) => {
          const [planned] = await folder.migrator().migrate({ pretend: true })
          const length = planned.steps.flatMap(({ statements }) => statements).length + 8
          const stopWriting = await startWriting(context.scratch, picks)
          for (const { percent, delay } of kills) {
            const isLast = (_, count: number) => count > (length * percent) / 100
            if (await killedAfter(context.scratch, isLast, () => folder.migrator().migrate(), delay))
              killCount++
          }
          await folder.migrator().migrate()
          writes = await stopWriting()
          writeCount += writes.length
        })
        const plain = await outcomes(twin, steps, false, async (folder: MigrationFolder) => {
          await (await otherSession(twin)).run(...writes)
          await folder.migrator().migrate()
        })
        for (const [at, outcome] of online.entries()) {
          for (const part of Object.keys(outcome)) {
            const [ours, theirs] = [outcome[part], plain[at][part]].map((items) =>
              items.map((item) => JSON.stringify(item, Object.keys(item).sort())),
            )
            const odd = [
              ...ours.filter((item) => !theirs.includes(item)),
              ...theirs.filter((item) => !ours.includes(item)),
            ]
            expect(ours, odd.slice(0, 8).join('\n')).to.deep.equal(theirs)
          }
        }
      })
      const keyExample = {
        steps: ['widenKey', 'index'],
        picks: [1, 2, 3, 4, 5],
        kills: [{ percent: 60, delay: 0 }],
      }
      await fc
        .assert(property, {
          seed: Number(process.env.PROPERTY_SEED ?? 17),
          numRuns: Number(process.env.PROPERTY_RUNS ?? 4),
          examples: [[keyExample]],
          endOnFailure: true,
        })
        .finally(() => connectTo(context.scratch))
      expect(killCount).to.be.above(1)
      expect(writeCount).to.be.above(10)
    }).timeout(900_000)
  },
  servers,
)

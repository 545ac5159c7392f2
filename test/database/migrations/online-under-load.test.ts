import { setTimeout as sleep } from 'node:timers/promises'
import { expect } from 'chai'
import { DB, Schema } from 'espalier/database'
import { DatabaseManager } from '../../../src/database/connection/database-manager.js'
import { killedAfter, servers, wholeSchema } from '../../helpers/live-tables.js'
import { MigrationFolder } from '../../helpers/migrations.js'
import { onEveryEngine } from '../../helpers/schema.js'

const ORDERS = 300

/** Around the swap, where a table's keys are on the move. Each names a statement on PostgreSQL and one on MySQL. */
const KILLS = [
  /DROP COLUMN "id"|DROP FOREIGN KEY `orders_shop/,
  /VALIDATE CONSTRAINT "items|^RENAME TABLE/,
  /^ANALYZE|^DROP TABLE IF EXISTS `zz_espalier_old/,
  /INDEX CONCURRENTLY|DROP FOREIGN KEY `espalier_key/,
]

/** Three writers whose transactions span tables, with prepared statements. Gives the number that committed. */
function startApplication(config) {
  const connection = new DatabaseManager(config).connection()
  const state = { isRunning: true, committed: 0 }
  const writers = [0, 1, 2].map(async (writer) => {
    for (let count = 0; state.isRunning && count < 5000; count++) {
      const id = 1 + ((count * 37 + writer * 101) % ORDERS)
      const sell = async () => {
        await connection.statement('update orders set sold = sold + 1 where id = ?', [id])
        await connection.statement('insert into items (order_id) values (?)', [id])
        await connection.statement('insert into orders (shop_id, code) values (1, ?)', [`${writer}-${count}`])
      }
      await connection.transaction(sell, { attempts: 10 })
      state.committed++
      await sleep(30)
    }
  })
  const ended = Promise.allSettled(writers)
  return async function stop() {
    state.isRunning = false
    await ended
    await connection.close()
    await Promise.all(writers)
    return state.committed
  }
}

onEveryEngine(
  'a primary key that grows and shrinks online',
  (context) => {
    it('fails and loses no write, when killed around its swap', async () => {
      await Schema.create('shops', (table) => table.increments('id'))
      await Schema.create('orders', (table) => {
        table.increments('id')
        table.foreignId('shop_id').constrained()
        table.integer('sold').default(0)
        table.string('code').unique()
        table.comment("The shop's orders")
      })
      await Schema.create('items', (table) => [
        table.id(),
        table.foreignId('order_id').constrained().cascadeOnDelete(),
      ])
      await DB.table('shops').insert({ id: 1 })
      await DB.table('orders').insert(
        Array.from({ length: ORDERS }, (_, n) => ({ shop_id: 1, code: `old ${n}` })),
      )

      const folder = await MigrationFolder.create()
      const up = () => Schema.table('orders', (table) => table.bigIncrements('id').change())
      await folder.add('widen', { online: true, up })
      const schemas = [await wholeSchema()]
      const stop = startApplication(context.scratch.config)
      let committed: number
      try {
        await folder.migrator().migrate()
        schemas.push(await wholeSchema())
        for (const [round, statement] of KILLS.entries()) {
          const run = () => (round % 2 ? folder.migrator().migrate() : folder.migrator().rollback())
          expect(await killedAfter(context.scratch, (sql) => statement.test(sql), run)).to.equal(true)
          await run()
          expect(await wholeSchema()).to.deep.equal(schemas[round % 2])
        }
      } finally {
        committed = await stop()
        await folder.remove()
      }
      expect(committed).to.be.above(0)
      expect(Number(await DB.table('orders').sum('sold'))).to.equal(committed)
      expect(await DB.table('items').count()).to.equal(committed)
      expect(await DB.table('orders').count()).to.equal(ORDERS + committed)
    }).timeout(300_000)
  },
  servers,
)

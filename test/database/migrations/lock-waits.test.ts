import { expect } from 'chai'
import { DB, Schema } from 'espalier/database'
import { expectFailure } from '../../helpers/failure.js'
import { endOtherSessions, otherSession, servers, wholeSchema } from '../../helpers/live-tables.js'
import { MigrationFolder } from '../../helpers/migrations.js'
import { insert, onEveryEngine } from '../../helpers/schema.js'
import { latch } from '../../helpers/waiting.js'

onEveryEngine(
  'a migration',
  // In a suite of its own, so that the lock is given up before the tables are dropped.
  (context) =>
    describe('that waits for a lock', () => {
      let folder: MigrationFolder
      let holder, writer
      const addColumn = (table: string) =>
        Schema.table(table, (blueprint) => blueprint.integer('extra').nullable())

      beforeEach(async () => {
        folder = await MigrationFolder.create()
        for (const name of ['orders', 'shops']) {
          await Schema.create(name, (table) => [table.id(), table.integer('count')])
          await insert(name, { count: 1 })
        }
        ;[holder, writer] = [await otherSession(context.scratch), await otherSession(context.scratch)]
        await holder.run('begin', 'select * from orders')
      })
      afterEach(async () => {
        await endOtherSessions()
        await folder.remove()
      })

      /** The writes would wait for the holder, which lets go only after them, if the migration stood in line. */
      async function migrateAround(...writes: string[]) {
        const blocked = latch()
        const onBlocked = (blockage) => blockage.holders.length > 0 && blocked.open(blockage)
        const migrating = folder.migrator({ onBlocked }).migrate()
        const blockage = await Promise.race([blocked.opened, migrating])
        await writer.run(...writes)
        await holder.run('commit')
        return { blockage, results: await migrating }
      }

      const kinds = {
        'a step': () => addColumn('orders'),
        'a statement of its own': () => DB.statement('alter table orders add column extra integer'),
        'an online step': { online: true, up: () => addColumn('orders') },
        'a step outside a transaction': { withinTransaction: false, up: () => addColumn('orders') },
      }
      for (const [kind, members] of Object.entries(kinds)) {
        it(`lets writes pass ${kind}, and says who is in the way`, async () => {
          const name = await folder.add('add', members)
          const { blockage, results } = await migrateAround('update orders set count = 2')
          expect(blockage).to.include({ name, timeout: 300_000 })
          expect(blockage.statement).to.match(/alter table .?orders/i)
          expect(blockage.holders.join()).to.match(/session \d+ .*idle in transaction/)
          expect(results[0].steps).to.have.length(1)
          expect(await DB.table('orders').first()).to.include({ count: 2, extra: null })
        })

        it(`gives up on ${kind} at the stated time, with nothing changed`, async () => {
          await folder.add('add', members)
          const before = await wholeSchema()
          const migrator = folder.migrator({ tableLockTimeout: 150 })
          const error = await expectFailure(
            migrator.migrate(),
            'E_MIGRATION_FAILED',
            '150 ms',
            'left no change',
          )
          expect(error.cause.code).to.equal('E_TABLE_LOCKED')
          expect(await wholeSchema()).to.deep.equal(before)
          expect(await folder.statuses()).to.deep.equal(['pending'])
        })
      }

      it('lets writes pass to a table that it has changed already, and runs its code once', async () => {
        let runs = 0
        await folder.add('add', async () => {
          runs++
          await addColumn('shops')
          await addColumn('orders')
        })
        const { results } = await migrateAround('update shops set count = 2', 'update orders set count = 2')
        expect(results[0].steps.map(({ description }) => description)).to.deep.equal([
          'add column shops.extra',
          'add column orders.extra',
        ])
        expect(runs).to.equal(1)
        await folder.migrator().rollback()
        expect(await Schema.getColumnListing('shops')).to.deep.equal(['id', 'count'])
      })

      it('keeps its own writes, made once, across the tries', async () => {
        await folder.add('add', async () => {
          await addColumn('shops')
          await DB.statement('update shops set count = count + 10')
          await DB.transaction(() => Schema.create('notes', (table) => table.id())).catch(() => {})
          await addColumn('orders')
        })
        await migrateAround('update orders set count = 2')
        expect(await DB.table('shops').first()).to.include({ count: 11, extra: null })
        expect(await Schema.hasTable('notes')).to.equal(true)
      })

      it('waits in the same way before a change that must look at the rows', async () => {
        await folder.add('narrow', () =>
          Schema.table('orders', (table) => table.smallInteger('count').change()),
        )
        await migrateAround('update orders set count = 2')
        expect((await Schema.getColumns('orders'))[1].type).to.equal('smallint')
      })

      it("needs one connection of the pool, and leaves that session's settings as they were", async () => {
        await DB.close()
        await DB.connect({ connections: { main: { ...context.scratch.connection, pool: { max: 1 } } } })
        const settings = () =>
          DB.raw(
            context.dialect === 'postgres'
              ? `select current_setting('lock_timeout') as a, current_setting('statement_timeout') as b`
              : 'select @@lock_wait_timeout, @@innodb_lock_wait_timeout, @@sql_mode, @@foreign_key_checks, ' +
                  '/*!80000 @@transaction_isolation */ /*M! @@tx_isolation */ as isolation',
          )
        const before = await settings()
        const up = () => Schema.table('orders', (table) => table.bigInteger('count').change())
        await folder.add('widen', { online: true, up })
        await migrateAround('update orders set count = 2')
        expect(await settings()).to.deep.equal(before)
      })

      it('refuses a limit that is no time', async () => {
        await folder.add('add', () => addColumn('shops'))
        await expectFailure(
          folder.migrator({ tableLockTimeout: '5s' }).migrate(),
          'E_MIGRATION_FAILED',
          'milliseconds',
        )
      })
    }),
  servers,
)

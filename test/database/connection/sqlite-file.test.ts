import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { setImmediate } from 'node:timers/promises'
import { expect } from 'chai'
import { type ConnectionConfig, DatabaseManager } from 'espalier/database'
import { enginesAndClients, type ScratchDatabase } from '../../helpers/engines.js'
import { expectFailure } from '../../helpers/failure.js'

const HOLD_LOCK = `
  const database = new (require('better-sqlite3'))(process.argv[1])
  database.exec('begin immediate; insert into notes values (0)')
  console.log('locked')
  process.stdin.resume().on('end', () => database.exec('commit'))`

for (const engine of enginesAndClients.filter(({ dialect }) => dialect === 'sqlite')) {
  describe(`The file of ${engine.name}`, () => {
    let scratch: ScratchDatabase
    const closing: (() => unknown)[] = []

    function connect(settings: Partial<ConnectionConfig> = {}) {
      const main = { ...scratch.connection, synchronous: undefined, ...settings }
      const db = new DatabaseManager({ connections: { main } })
      closing.push(() => db.close())
      return db
    }

    /** Another process holds the write lock until the returned function is called, which needs this event loop. */
    async function lockElsewhere() {
      const holder = spawn(process.execPath, ['-e', HOLD_LOCK, scratch.connection.database])
      closing.unshift(() => holder.kill())
      await once(holder.stdout, 'data')
      return () => holder.stdin.end()
    }

    const levelOf = async (db: DatabaseManager) => (await db.raw('pragma synchronous'))[0].synchronous

    beforeEach(async () => {
      scratch = await engine.scratch()
      await connect().statement('create table notes (n integer)')
    })
    afterEach(async () => {
      for (const close of closing.splice(0)) await close()
      await scratch.drop()
    })

    it('is synced at each commit, unless the settings say otherwise', async () => {
      expect(await levelOf(connect())).to.equal(2)
      expect(await levelOf(connect({ synchronous: 'normal' }))).to.equal(1)
      await expectFailure(() => connect({ synchronous: 'ful' as never }), 'E_DATABASE_CONFIG', "'full'")
      if (scratch.connection.client) return
      const prepared = (pragma: string) =>
        connect({ options: { prepareDatabase: (file) => file.pragma(pragma) } })
      expect(await levelOf(prepared('cache_size = 100'))).to.equal(2)
      expect(await levelOf(prepared('synchronous = normal'))).to.equal(1)
    })

    const writes = {
      'a write': (db: DatabaseManager) => db.table('notes').insert({ n: 1 }),
      'a transaction': (db: DatabaseManager) => db.transaction(() => db.table('notes').insert({ n: 1 })),
      "a write through TypeORM's API": async (db: DatabaseManager) =>
        (await db.dataSource()).query('insert into notes values (1)'),
    }
    for (const [name, write] of Object.entries(writes)) {
      it(`lets ${name} wait for another process's lock while the event loop turns`, async () => {
        const db = connect({ pool: { acquireTimeout: 20_000 } })
        await db.table('notes').count()
        await db.dataSource()
        const unlock = await lockElsewhere()
        const writing = write(db)
        for (let turn = 0; turn < 100; turn++) await setImmediate()
        unlock()
        await writing
        expect([...(await db.table('notes').orderBy('rowid').pluck('n'))]).to.eql([0, 1])
      })
    }

    it('reads a kept statement by the columns that its table has now', async () => {
      const [db, other] = [connect(), connect()]
      const expectRow = async (row) => {
        for (let time = 0; time < 3; time++) expect(await db.table('flags').first()).to.eql(row)
      }
      const remake = async (on, kind, columns) => {
        await on.raw(`drop table if exists ${kind === 'temp' ? 'temp' : 'main'}.flags`)
        await on.raw(`create ${kind} table flags (${columns})`)
        await on.raw('insert into flags values (1, 0)')
      }
      await remake(other, '', 'a integer, b integer')
      await expectRow({ a: 1, b: 0 })
      await remake(other, '', 'b integer, a integer')
      await expectRow({ b: 1, a: 0 })
      await remake(db, 'temp', 'a boolean, c integer')
      await expectRow({ a: true, c: 0 })
    })

    it('gives up on the lock after pool.acquireTimeout, and still reads', async () => {
      const db = connect({ pool: { acquireTimeout: 50 } })
      await lockElsewhere()
      expect((await expectFailure(db.table('notes').insert({ n: 1 }), 'E_LOCK_TIMEOUT')).status).to.equal(503)
      expect(await db.table('notes').count()).to.equal(0)
    })
  })
}

import { expect } from 'chai'
import { DatabaseManager } from 'espalier/database'
import { engines, type ScratchDatabase } from '../../helpers/engines.js'
import { expectFailure } from '../../helpers/failure.js'
import { latch } from '../../helpers/waiting.js'
import { times } from '../helpers/database.js'

const POOL = 4

const READ_ONLY = {
  postgres: 'set session characteristics as transaction read only',
  mysql: 'set session transaction read only',
}

for (const engine of engines.filter(({ dialect }) => dialect !== 'sqlite')) {
  describe(`Connections that stay open to a demoted primary, on ${engine.name}`, () => {
    let scratch: ScratchDatabase
    let db: DatabaseManager

    /** Each open connection refuses writes, and a new one takes them, as when an address has moved on. */
    async function demote() {
      const everyOne = latch()
      let held = 0
      const spoil = () =>
        db.transaction(async () => {
          if (++held === POOL) everyOne.open()
          await everyOne.opened
          await db.statement(READ_ONLY[engine.dialect])
        })
      await Promise.all(times(POOL, spoil))
    }

    const writeMany = () => Promise.all(times(POOL * 2, (n) => db.table('notes').insert({ n })))

    beforeEach(async () => {
      scratch = await engine.scratch()
      db = new DatabaseManager({ connections: { main: { ...scratch.connection, pool: { max: POOL } } } })
      await db.statement('create table notes (n integer)')
      await db.table('notes').insert({ n: -1 })
      await demote()
    })
    afterEach(async () => {
      await db.close()
      await scratch.drop()
    })

    const writes = {
      'a write': () => db.table('notes').insert({ n: -2 }),
      'a raw write': () => db.statement('delete from notes'),
      'a transaction': () => db.transaction(() => db.table('notes').delete()),
      'a savepoint': () => db.transaction(() => db.transaction(() => db.table('notes').delete())),
    }
    for (const [name, write] of Object.entries(writes)) {
      it(`answers ${name} with 503, and then writes on new connections`, async () => {
        expect((await expectFailure(write, 'E_DATABASE_READ_ONLY', 'failover')).status).to.equal(503)
        await writeMany()
        expect(await db.table('notes').count()).to.equal(1 + POOL * 2)
      })
    }

    it('replaces them at a readiness check, before any write fails', async () => {
      await db.connection().ping()
      await writeMany()
      expect(await db.table('notes').count()).to.equal(1 + POOL * 2)
    })
  })
}

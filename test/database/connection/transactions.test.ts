import { setTimeout } from 'node:timers/promises'
import { expect } from 'chai'
import { DatabaseManager, DB, Model } from 'espalier/database'
import { enginesAndClients } from '../../helpers/engines.js'
import { expectFailure } from '../../helpers/failure.js'
import { latch } from '../../helpers/waiting.js'
import { onEachEngine, times } from '../helpers/database.js'

class Note extends Model {
  $guarded = []
}

const undo = new Error('undo')
const ids = () => Note.orderBy('id').pluck('id')
const undone = (work) =>
  DB.transaction(async () => {
    await work()
    throw undo
  }).catch((error) => expect(error).to.equal(undo))

onEachEngine(
  'Transactions',
  { notes: 'id integer primary key, n integer' },
  (engine, scratch) => {
    it('commits, rolls back, and nests as savepoints, even in parallel', async () => {
      const result = await DB.transaction(
        async () => {
          await Promise.all([
            undone(() => Note.create({ id: 1 })),
            Note.create({ id: 2 }),
            DB.transaction(() => Note.create({ id: 3 })),
          ])
          return 'done'
        },
        { isolation: 'serializable' },
      )
      await undone(() => DB.transaction(() => Note.create({ id: 4 })))
      expect([result, await ids()]).to.eql(['done', [2, 3]])
    })

    const outerWork = {
      query: (db) => db.table('notes').insert({ id: 2 }),
      'other nested one': (db) => db.transaction(() => db.table('notes').insert({ id: 2 })),
    }
    for (const [name, work] of Object.entries(outerWork)) {
      it(`fails a nested transaction that awaits its parent's ${name}, and the parent goes on`, async () => {
        const db = new DatabaseManager({
          connections: { main: { ...scratch().connection, pool: { acquireTimeout: 300 } } },
        })
        await db
          .transaction(async () => {
            const { opened: hasBegun, open: begun } = latch()
            const outer = hasBegun.then(() => work(db))
            const nested = db.transaction(async () => {
              await db.table('notes').insert({ id: 1 })
              begun()
              await outer
            })
            await expectFailure(nested, 'E_TRANSACTION_BLOCKED', 'nested transaction', '300 ms')
            await db.table('notes').insert({ id: 3 })
          })
          .finally(() => db.close())
        expect(await ids()).to.eql([3])
      })
    }

    if (engine.dialect !== 'sqlite') {
      it('waits for a nested transaction as long as its statement runs', async () => {
        const db = new DatabaseManager({
          connections: { main: { ...scratch().connection, pool: { acquireTimeout: 300 } } },
        })
        const slow = `select ${engine.dialect === 'postgres' ? 'pg_sleep' : 'sleep'}(0.7)`
        await db
          .transaction(() =>
            Promise.all([
              db.transaction(() => db.raw(slow)),
              db.transaction(() => db.table('notes').insert({ id: 1 })),
            ]),
          )
          .finally(() => db.close())
        expect(await ids()).to.eql([1])
      })
    }

    it('keeps the write of another caller, who never sees what is rolled back', async () => {
      const waiting = undone(() => Note.create({ id: 1 }).then(() => setTimeout(60)))
      await setTimeout(20)
      const [seen] = await Promise.all([ids(), Note.create({ id: 2 }), waiting])
      expect(seen).not.to.include(1)
      expect(await ids()).to.eql([2])
    })

    it(`keeps a repository's write too`, async () => {
      const notes = (await DB.dataSource()).getRepository(Note)
      const waiting = undone(() => Note.create({ id: 1 }).then(() => setTimeout(60)))
      await setTimeout(20)
      await Promise.all([notes.insert({ id: 2 }), waiting])
      expect(await Note.count()).to.equal(1)
    })

    if (engine.dialect !== 'sqlite') {
      it('cancels a statement that runs past its time-out', async () => {
        const db = new DatabaseManager({
          connections: { main: { ...scratch().connection, statementTimeout: 200 } },
        })
        // MySQL ends a sleep() that stands alone with no error.
        const slow = engine.dialect === 'postgres' ? 'pg_sleep(5)' : 'sleep(5) union all select sleep(5)'
        await expectFailure(
          db.raw(`select ${slow}`).finally(() => db.close()),
          'E_QUERY_FAILED',
        )
      })

      it('ends a wait for a lock at that time-out too', async () => {
        const db = new DatabaseManager({
          connections: { main: { ...scratch().connection, statementTimeout: 200 } },
        })
        await DB.table('notes').insert({ id: 1, n: 1 })
        const error = await DB.transaction(async () => {
          await DB.table('notes').lockForUpdate().get()
          return db
            .table('notes')
            .update({ n: 2 })
            .catch((thrown) => thrown)
        }).finally(() => db.close())
        expect(error.code).to.be.oneOf(['E_QUERY_FAILED', 'E_LOCK_TIMEOUT'])
        expect([...(await DB.table('notes').pluck('n'))]).to.eql([1])
      })
    }

    if (engine.dialect === 'postgres') {
      it('names statements unless told not to', async () => {
        for (const namedStatements of [true, false]) {
          const db = new DatabaseManager({
            connections: { main: { ...scratch().connection, namedStatements, pool: { max: 1 } } },
          })
          await db.table('notes').get()
          expect(
            await db.raw('select 1 from pg_prepared_statements').finally(() => db.close()),
          ).to.have.length(Number(namedStatements))
        }
      })
    }

    it('runs after-commit work once committed, and only then', async () => {
      const ran = []
      await DB.transaction(async () => {
        await DB.transaction(() => DB.afterCommit(() => ran.push(DB.connection().inTransaction)))
        await undone(() => DB.afterCommit(() => ran.push('undone')))
        expect(ran).to.eql([])
      })
      expect(ran).to.eql([false])
    })

    it('never reports a commit that did not happen', async () => {
      let ran = false
      const finished = DB.transaction(async () => {
        await Note.create({ id: 1 })
        await DB.afterCommit(() => (ran = true))
        await Note.create({ id: 1 }).catch(() => undefined)
      })
      await (engine.dialect === 'postgres'
        ? expectFailure(finished, 'E_TRANSACTION_ABORTED', 'unique')
        : finished)
      expect([ran, await ids()]).to.eql(engine.dialect === 'postgres' ? [false, []] : [true, [1]])
    })

    it('refuses a write that outlives its rolled-back transaction', async () => {
      let late
      await undone(() => {
        late = setTimeout(30).then(() => Note.create({ id: 1 }))
      })
      await expectFailure(late, 'E_TRANSACTION_CLOSED')
    })

    it('serializes on a row lock', async () => {
      await Note.create({ id: 1, n: 0 })
      await Promise.all(
        times(6, () =>
          DB.transaction(async () => {
            const note = await Note.lockForUpdate().find(1)
            await note.update({ n: note.n + 1 })
          }),
        ),
      )
      expect(await Note.value('n')).to.equal(6)
    })

    it('retries the loser of a deadlock', async () => {
      await Note.insert([
        { id: 1, n: 0 },
        { id: 2, n: 0 },
      ])
      const both = (order) =>
        DB.transaction(
          async () => {
            if (engine.dialect === 'postgres')
              await DB.raw(`set local deadlock_timeout = '20ms'`).catch(() => undefined)
            for (const id of order)
              await Note.whereKey(id)
                .increment('n')
                .then(() => setTimeout(40))
          },
          { attempts: 3 },
        )
      await Promise.all([both([1, 2]), both([2, 1])])
      expect(await Note.pluck('n')).to.eql([2, 2])
    })

    it('works with a pool of two, and times out waiting for a third', async () => {
      await DB.connect({
        connections: { main: { ...scratch().connection, pool: { max: 2, acquireTimeout: 500 } } },
      })
      await Promise.all(
        [1, 2].map((id) => DB.transaction(() => Note.create({ id }).then(() => Note.count()))),
      )
      let release
      const held = new Promise((resolve) => (release = resolve))
      const holders = []
      await Promise.all(
        times(
          engine.dialect === 'sqlite' ? 1 : 2,
          () =>
            new Promise((holding) =>
              holders.push(
                DB.transaction(() => {
                  holding(true)
                  return held
                }),
              ),
            ),
        ),
      )
      expect((await expectFailure(Note.count(), 'E_POOL_TIMEOUT', '500 ms')).status).to.equal(503)
      release()
      await Promise.all(holders)
      expect(await ids()).to.eql([1, 2])
      await DB.connect(scratch().config)
    })

    it('binds raw values, and leaves question marks in text alone', async () => {
      expect(await DB.statement('insert into notes (id, n) values (?, ?)', [1, null])).to.equal(1)
      expect(await DB.raw(`select id, '?' as mark from notes where id = ? limit ?`, [1, 5])).to.eql([
        { id: 1, mark: '?' },
      ])
      await expectFailure(DB.raw('select ?', [undefined]), 'E_SQL_BINDING')
      await expectFailure(DB.raw('select ?, ?', [1]), 'E_SQL_BINDING', '2 placeholders')
    })

    it('follows a schema change that another process makes', async () => {
      await Note.create({ id: 1 })
      await Note.find(1)
      const other = new DatabaseManager(scratch().config)
      await other.raw('alter table notes add column done boolean').finally(() => other.close())
      expect((await Note.find(1)).toJSON()).to.eql({ id: 1, n: null, done: null })
      expect((await Note.create({ id: 2, done: true })).done).to.equal(true)
      for (let limit = 1; limit < 270; limit++) await Note.limit(limit).get()
      expect(await ids()).to.eql([1, 2])
    })
  },
  enginesAndClients,
)

describe('Database settings', () => {
  const manager = (main, rest = {}) => new DatabaseManager({ connections: { main }, ...rest })

  it('names what is wrong', async () => {
    await expectFailure(() => manager({ dialect: 'postgre' }), 'E_DATABASE_CONFIG', `Did you mean 'postgres'`)
    await expectFailure(() => manager({ dialect: 'mysql', username: 'a' }), 'E_DATABASE_CONFIG', 'username')
    await expectFailure(() => manager({ dialect: 'mysql', pool: { max: 0 } }), 'E_DATABASE_CONFIG', 'max')
    await expectFailure(
      manager({ dialect: 'postgres', url: undefined }).raw('select 1'),
      'E_DATABASE_CONFIG',
      'url',
    )
    await expectFailure(
      () => manager({ dialect: 'sqlite' }).connection('mian'),
      'E_UNKNOWN_CONNECTION',
      'main',
    )
  })
})

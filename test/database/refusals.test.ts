import { expect } from 'chai'
import { collect, DB, Model, NotNullConstraintError, Seeder } from 'espalier'
import { engines } from '../helpers/engines.js'
import { expectFailure } from '../helpers/failure.js'
import { latch } from '../helpers/waiting.js'
import { onEachEngine } from './helpers/database.js'

const TABLES = { notes: 'id ID, title TEXT not null, subject_type TEXT, subject_id bigint' }

class Photo extends Model {}

class Note extends Model {
  subject() {
    return this.morphTo([Photo])
  }
}

onEachEngine('refusals', TABLES, (_, scratch) => {
  it('names the required column that got no value', async () => {
    for (const row of [{ title: null }, { subject_id: 1 }]) {
      const error = await expectFailure(DB.table('notes').insert(row), 'E_NOT_NULL_VIOLATION', 'title')
      expect(error)
        .to.be.instanceOf(NotNullConstraintError)
        .and.deep.include({ columns: ['title'] })
    }
  })

  it('names a polymorphic type that is no known model', async () => {
    await DB.table('notes').insert({ title: 'Pears', subject_type: 'Video', subject_id: 1 })
    await expectFailure(Note.with('subject').get(), 'E_UNKNOWN_MORPH_TYPE', `'Video'`)
  })

  it('refuses a query on a connection that was closed', async () => {
    const connection = DB.connection()
    await DB.connect(scratch().config)
    const error = await expectFailure(connection.table('notes').count(), 'E_DATABASE_CLOSED', 'main')
    expect(error.status).to.equal(503)
  })
})

onEachEngine(
  'a deadlock',
  TABLES,
  () => {
    it('ends one of the two transactions, and commits the other whole', async () => {
      await DB.table('notes').insert([1, 2].map((id) => ({ id, title: 'Unchanged' })))
      // PostgreSQL looks for a deadlock only after a second, unless it is told otherwise.
      const isPostgres = DB.connection().config.dialect === 'postgres'
      const holding = { 1: latch(), 2: latch() }
      const crossing = (first: number, second: number) =>
        DB.transaction(async () => {
          if (isPostgres) await DB.statement(`set local deadlock_timeout = '20ms'`)
          await DB.table('notes')
            .where('id', first)
            .update({ title: `From ${first}` })
          holding[first].open()
          await holding[second].opened
          await DB.table('notes')
            .where('id', second)
            .update({ title: `From ${first}` })
        })

      const error = await Promise.allSettled([crossing(1, 2), crossing(2, 1)]).then((outcomes) => {
        expect(outcomes.map(({ status }) => status)).to.have.members(['fulfilled', 'rejected'])
        return outcomes.find((outcome) => outcome.status === 'rejected')!.reason
      })
      expect(error).to.include({ code: 'E_DEADLOCK', status: 503 })
      expect(await DB.table('notes').distinct().pluck('title')).to.have.lengthOf(1)
    })
  },
  engines.filter(({ dialect }) => dialect !== 'sqlite'),
)

onEachEngine(
  'refusals that no engine takes part in',
  {},
  () => {
    it('refuses a relation whose model is named by a path that is not imported', () => {
      class Owner extends Model {
        phone() {
          return this.hasOne('~/app/models/no-such-phone')
        }
      }
      return expectFailure(() => new Owner().phone(), 'E_MODEL_NOT_LOADED', 'no-such-phone')
    })

    it('refuses to call what is no seeder', () => {
      class Root extends Seeder {
        run() {
          return this.call(Photo as never)
        }
      }
      return expectFailure(new Root().run(), 'E_INVALID_SEEDER', 'extends Seeder')
    })

    it('refuses chunks of no items', () =>
      expectFailure(() => collect([1, 2]).chunk(0), 'E_INVALID_ARGUMENT', 'chunk()'))
  },
  engines.slice(0, 1),
)

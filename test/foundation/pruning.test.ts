import { expect } from 'chai'
import { Cache, DB, Queue } from 'espalier'
import { Pruning } from '../../src/foundation/pruning.js'
import { serve } from '../helpers/application.js'
import { engines } from '../helpers/engines.js'
import { migrateTemplate } from '../helpers/queues.js'
import { latch } from '../helpers/waiting.js'

const TABLES = {
  'queue-jobs': 'queue_jobs',
  'cache-entries': 'cache_entries',
  sessions: 'sessions',
  'password-resets': 'password_resets',
  'personal-access-tokens': 'personal_access_tokens',
}

/** Resolves when the framework's own steps have had their turn. */
function pruned(app) {
  const done = latch()
  app.make(Pruning).add('nothing', async () => done.open())
  return done.opened
}

for (const engine of engines) {
  describe(`pruning on ${engine.name}`, () => {
    let scratch
    before(async () => (scratch = await engine.scratch()))
    after(() => scratch.drop())

    it('deletes what has expired and nothing else, beside a worker', async () => {
      const { app, logs } = await serve({
        config: {
          database: scratch.config,
          session: { driver: 'database' },
          auth: { providers: { users: { driver: 'database' } } },
        },
      })
      for (const [template, table] of Object.entries(TABLES))
        await migrateTemplate(template, { table, addsColumn: false })
      const seconds = Math.floor(Date.now() / 1000)
      await DB.table('sessions').insert([
        { id: 'old', payload: '{}', last_activity: 1 },
        { id: 'live', payload: '{}', last_activity: seconds },
      ])
      const expiries = { old: new Date(1e12), live: new Date(Date.now() + 1e9), endless: null }
      await DB.table('personal_access_tokens').insert(
        Object.entries(expiries).map(([name, expires_at]) => ({
          tokenable_type: 'users',
          tokenable_id: '1',
          name,
          token: name,
          abilities: [],
          expires_at,
        })),
      )
      const old = (_, index) => ({ id: `value:${index}`, revision: '', content: '', expires_at: 1 })
      await DB.table('cache_entries').insert(Array.from({ length: 600 }, old))
      const reset = (token, expires_at) => ({ token, user_id: '1', account: '', expires_at })
      await DB.table('password_resets').insert([reset('old', 1), reset('live', 4e12)])
      await Cache.put('live', 1, '1h')

      const done = pruned(app)
      await Queue.work()
      await done
      expect([...(await DB.table('password_resets').pluck('token'))]).to.deep.equal(['live'])
      expect([...(await DB.table('sessions').pluck('id'))]).to.deep.equal(['live'])
      expect([...(await DB.table('personal_access_tokens').pluck('name'))]).to.have.members([
        'live',
        'endless',
      ])
      expect([await DB.table('cache_entries').count(), await Cache.get('live')]).to.deep.equal([1, 1])
      expect(logs.filter(({ err }) => err)).to.deep.equal([])
    })
  })
}

describe('pruning', () => {
  it('passes over features that are not in use, and goes on after a failure', async () => {
    const database = { connections: { main: { dialect: 'sqlite' as const, database: ':memory:' } } }
    const { app, logs } = await serve({ config: { database, cache: { ttl: 5 }, idempotency: { days: 1 } } })
    await migrateTemplate('queue-jobs', { table: 'queue_jobs' })
    app.make(Pruning).add('widgets', () => Promise.reject(new Error('Broken')))
    const done = pruned(app)
    await Queue.work()
    await done
    expect(logs.filter(({ err }) => err).map(({ msg }) => msg)).to.deep.equal([
      'Expired widgets could not be pruned',
    ])
  })
})

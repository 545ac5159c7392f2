import { createHash } from 'node:crypto'
import { expect } from 'chai'
import { Cache, DB, Lock, Model } from 'espalier'
import { CacheHost } from '../../src/cache/cache-host.js'
import { serve } from '../helpers/application.js'
import { expectFailure } from '../helpers/failure.js'
import { migrateTemplate } from '../helpers/queues.js'

const database = { connections: { main: { dialect: 'sqlite' as const, database: ':memory:' } } }
const inMemory = (cache = {}) => serve({ config: { cache: { driver: 'memory', ...cache } } })

class StoredNote extends Model {}

describe("the cache's settings and arguments", () => {
  it("leaves an application's own section alone until the cache is used", async () => {
    const { app } = await serve({ config: { cache: { ttl: 5 } } })
    expect(app.config.get('cache')).to.deep.equal({ ttl: 5 })
    await expectFailure(Cache.get('a'), 'E_INVALID_CONFIG', 'cache.ttl')
  })

  it('says what its default driver lacks', async () => {
    await serve()
    await expectFailure(Cache.get('a'), 'E_NO_DATABASE', 'cache.driver')
    await serve({ config: { database } })
    await expectFailure(Cache.get('a'), 'E_CACHE_TABLE_MISSING', 'cache:table')

    await DB.statement('create table notes (id integer)')
    const change = async () => {
      await DB.table('notes').insert({ id: 1 })
      await Cache.forget('a')
    }
    await expectFailure(DB.transaction(change), 'E_CACHE_TABLE_MISSING')
    expect(await DB.table('notes').count()).to.equal(0)
  })

  it('refuses bad input, and leaves the key free', async () => {
    await inMemory()
    const cache = Cache as unknown as Record<string, (...values: unknown[]) => unknown>
    for (const wrong of [
      () => cache.get(undefined),
      () => cache.forget(''),
      () => cache.forgetTags(7),
      () => cache.put('a', 1, '1m', { tag: ['t'] }),
      () => cache.put('a', 1, '1m', { tags: 't' }),
      () => cache.remember('a', '1m', 'result'),
      () => cache.increment('a', 0.5),
      () => Lock.run('a', () => {}, { lease: 1 }),
    ])
      await expectFailure(wrong, 'E_INVALID_CACHE_ARGUMENT')
    await expectFailure(Cache.put('a', 1, 'soon'), 'E_INVALID_DURATION')
    await expectFailure(
      Cache.remember('a', '1m', () => ({ run() {} })),
      'E_INVALID_CACHE_VALUE',
      `'a'.run`,
    )
    expect(await Cache.remember('a', '1m', () => 1, { wait: 0 })).to.equal(1)
    expect(await Cache.get('a')).to.equal(1)
  })

  it('pushes old values out of a full memory, but no lock', async () => {
    await inMemory({ maxSize: 2000 })
    await Lock.run('held', async () => {
      for (let index = 0; index < 50; index++) await Cache.put(`key ${index}`, index)
      await expectFailure(
        Lock.run('held', () => {}),
        'E_LOCK_BUSY',
      )
    })
    expect([await Cache.has('key 0'), await Cache.get('key 49')]).to.deep.equal([false, 49])
    await Cache.put('key 49', 'x'.repeat(5000))
    expect(await Cache.has('key 49')).to.equal(false)
  })

  it('keeps the keys, tags and locks of namespaces apart', async () => {
    const { app } = await inMemory()
    let namespace = 'one'
    app.make(CacheHost).namespace = () => namespace
    await Cache.put('key', 1, null, { tags: ['t'] })
    await Lock.run('lock', async () => {
      namespace = 'two'
      await Lock.run('lock', () => Cache.forgetTags('t'))
    })
    expect(await Cache.has('key')).to.equal(false)
    namespace = 'one'
    expect(await Cache.get('key')).to.equal(1)
  })

  it('reads its first format, and takes a model that is gone or a later format for a miss', async () => {
    await serve({ config: { database } })
    await migrateTemplate('cache-entries', { table: 'cache_entries' })
    const id = (kind, name) => `${kind}:${createHash('sha256').update(`[null,"${name}"]`).digest('hex')}`
    const revision = '0123456789abcdef0123456789abcdef'
    const note = (model) =>
      `{"v":1,"data":{"$type":"model","value":{"model":"${model}","table":"stored_notes","attributes":{"id":7}}},` +
      `"tags":{"${id('tag', 'notes')}":"${revision}"}}`
    const rows = [
      [id('tag', 'notes'), ''],
      [id('value', 'note'), note('StoredNote')],
      [id('value', 'renamed'), note('Memo')],
      [id('value', 'later'), '{"v":2,"data":1}'],
    ]
    await DB.table('cache_entries').insert(
      rows.map(([id, content]) => ({ id, revision, content, expires_at: 4e12 })),
    )
    StoredNote.query()
    expect((await Cache.get<StoredNote>('note')).toJSON()).to.deep.equal({ id: 7 })
    expect([await Cache.has('renamed'), await Cache.has('later')]).to.deep.equal([false, false])
    expect(await Cache.remember('renamed', '1m', () => 'fresh')).to.equal('fresh')
  })
})

import { setTimeout as sleep } from 'node:timers/promises'
import { expect } from 'chai'
import { Cache, DB, Model, Schema } from 'espalier'
import fc from 'fast-check'
import { onEveryCache } from '../helpers/caches.js'
import { expectFailure } from '../helpers/failure.js'
import { eventually, latch } from '../helpers/waiting.js'

class Cents {
  constructor(readonly amount: number) {}
}

class CachedPost extends Model {
  $timestamps = false
  $guarded = []
  $casts = { price: { get: (value) => new Cents(Number(value)), set: (value) => value.amount } }

  replies() {
    return this.hasMany(CachedPost, 'parent_id')
  }
}

const rollBack = (work) =>
  DB.transaction(async () => {
    await work()
    throw new RangeError('Undone')
  }).catch((error) => {
    if (!(error instanceof RangeError)) throw error
  })

/** Starts a loader, and holds it until it is given its result. */
async function heldLoader(cache, key, options = {}) {
  const [started, result] = [latch(), latch<unknown>()]
  const loader = () => {
    started.open()
    return result.opened
  }
  const value = cache.remember(key, '1m', loader, options)
  await started.opened
  return { value, finish: result.open }
}

onEveryCache('the cache', (context) => {
  it('keeps types, and keeps apart keys that a database might take for one', async () => {
    const value = {
      text: 'a\0b \ud800 😀 ?',
      at: new Date(5),
      big: 2n ** 70n,
      bytes: Buffer.from([0, 255]),
      map: new Map([[1, new Set([undefined, NaN])]]),
      $type: 'date',
    }
    const keys = ['a', 'A', 'a ', 'á', '\ud800', '\ud801', `'; --`, '__proto__', 'k'.repeat(5000)]
    for (const [index, key] of keys.entries()) await Cache.put(key, { index, value })
    for (const [index, key] of keys.entries())
      expect(await context.other.cache.get(key)).to.deep.equal({ index, value })
    await Cache.put('null', null)
    expect([await Cache.get('null', 1), await Cache.has('null')]).to.deep.equal([null, true])
    expect([await Cache.get('none', 1), await Cache.has('none')]).to.deep.equal([1, false])
  })

  it('calls a fallback that is a function, only for a missing key', async () => {
    await Cache.put('there', 1)
    expect(await Cache.get('there', () => expect.fail('It was called.'))).to.equal(1)
    expect(await Cache.get('missing', async () => 2)).to.equal(2)
  })

  it('refuses a loader that would wait for itself, but not work that it has left behind', async () => {
    const through = (key, loader) => () => Cache.remember(key, '1m', loader)
    await expectFailure(
      through(
        'a',
        through(
          'b',
          through('a', () => 1),
        ),
      )(),
      'E_INVALID_CACHE_ARGUMENT',
      "'a'",
    )

    const loaded = latch()
    let later: Promise<number>
    const loader = () => {
      later = loaded.opened.then(through('a', () => 3))
      return Cache.remember('b', '1m', () => 2)
    }
    expect(await Cache.remember('a', '1m', loader)).to.equal(2)
    loaded.open()
    expect(await later).to.equal(2)
  })

  it('gives each reader a copy', async () => {
    const original = { list: [1] }
    const first = await Cache.remember('key', '1m', () => original)
    first.list.push(2)
    original.list.push(3)
    ;(await Cache.get<typeof original>('key')).list.push(4)
    expect(await Cache.get('key')).to.deep.equal({ list: [1] })
  })

  it('keeps models whole, with relations, casts and what they hide', async () => {
    await Schema.create('cached_posts', (table) => {
      table.id()
      table.integer('parent_id').nullable()
      table.integer('price')
      table.string('secret')
    })
    await DB.table('cached_posts').insert([
      { parent_id: null, price: 5, secret: 'a' },
      { parent_id: 1, price: 7, secret: 'b' },
    ])
    const load = async () =>
      (await CachedPost.with('replies').withCount('replies').whereKey(1).get()).makeHidden('secret')
    const json = JSON.stringify(await load())
    await Cache.remember('posts', '1m', load)
    await DB.table('cached_posts').where('id', 2).delete()

    const posts = await Cache.get<Awaited<ReturnType<typeof load>>>('posts')
    expect([JSON.stringify(posts), posts.modelKeys()]).to.deep.equal([json, [1]])
    expect(posts[0].price).to.be.instanceOf(Cents)
    expect([posts[0].replies_count, posts[0].isDirty()]).to.deep.equal([1, false])
    posts[0].secret = 'changed'
    await expectFailure(Cache.put('dirty', posts), 'E_INVALID_CACHE_VALUE', 'Save it first')
    await posts[0].save()
    expect([...(await DB.table('cached_posts').pluck('secret'))]).to.deep.equal(['changed'])
  })

  it('lets values and counters expire, and a short value not shorten its tag', async () => {
    await Cache.put('long', 1, null, { tags: ['t'] })
    await Cache.put('short', 1, 20, { tags: ['t'] })
    await Cache.increment('count', 5, 20)
    await eventually(async () => !(await Cache.has('short')) && !(await Cache.has('count')))
    expect([await Cache.get('long'), await Cache.increment('count')]).to.deep.equal([1, 1])
    await Cache.put('long', 2, 0)
    expect(await Cache.has('long')).to.equal(false)
  })

  it('loses no increment between servers', async () => {
    const sums = await Promise.all(
      Array.from({ length: 30 }, (_, index) =>
        (index % 2 ? Cache : context.other.cache).increment('hits', 2),
      ),
    )
    expect(new Set(sums).size).to.equal(30)
    expect(await Cache.increment('hits', -10)).to.equal(50)
    await Cache.put('text', '5')
    await expectFailure(Cache.increment('text'), 'E_INVALID_CACHE_VALUE', 'whole number')
  })

  it('runs one loader for fifty callers on two servers', async () => {
    let runs = 0
    const loader = async () => ({ run: ++runs, after: await sleep(30, 'pause') })
    const values = await Promise.all(
      Array.from({ length: 50 }, (_, index) =>
        (index % 2 ? Cache : context.other.cache).remember('cold', '1m', loader, { tags: ['t'] }),
      ),
    )
    expect(values).to.deep.equal(Array(50).fill({ run: 1, after: 'pause' }))
    expect([runs, new Set(values).size]).to.deep.equal([1, 50])
  })

  it("gives a loader's error to its callers, and does not store it", async () => {
    let runs = 0
    const failing = () => Promise.reject(new Error(`Run ${++runs}`))
    const errors = await Promise.all(
      Array.from({ length: 50 }, () => Cache.remember('cold', '1m', failing).catch((error) => error.message)),
    )
    expect(errors).to.deep.equal(Array(50).fill('Run 1'))
    expect(await context.other.cache.remember('cold', '1m', () => 'well')).to.equal('well')
  })

  const interruptions = {
    forget: (cache) => cache.forget('key'),
    forgetTags: (cache) => cache.forgetTags('other', ['tag']),
    flush: (cache) => cache.flush(),
  }
  for (const [name, interrupt] of Object.entries(interruptions)) {
    it(`neither stores nor shares what was being loaded during ${name}()`, async () => {
      const first = await heldLoader(Cache, 'key', { tags: ['tag'] })
      await interrupt(context.other.cache)
      first.finish('old')
      expect([await first.value, await Cache.has('key')]).to.deep.equal(['old', false])

      const second = await heldLoader(Cache, 'key', { tags: ['tag'] })
      await interrupt(context.other.cache)
      expect(await Cache.remember('key', '1m', () => 'new', { tags: ['tag'] })).to.equal('new')
      second.finish('old')
      await second.value
      expect(await Cache.get('key')).to.equal('new')
    })
  }

  it('lets a put win over a loader at work', async () => {
    const { value, finish } = await heldLoader(Cache, 'key')
    expect(await Cache.has('key')).to.equal(false)
    await context.other.cache.put('key', 'new')
    finish('old')
    await value
    expect(await Cache.get('key')).to.equal('new')
  })

  if (context.kind.driver !== 'memory') {
    it("waits only so long for another server's loader", async () => {
      const { value, finish } = await heldLoader(context.other.cache, 'key')
      expect(await Cache.remember('key', '1m', () => 'mine', { wait: 20 })).to.equal('mine')
      finish('theirs')
      await value
      expect(await Cache.get('key')).to.equal('theirs')
    })
  }

  it('stores nothing of a transaction that rolls back', async () => {
    await Cache.put('kept', 1)
    await rollBack(async () => {
      expect(await Cache.remember('loaded', '1m', () => 'uncommitted')).to.equal('uncommitted')
      await Cache.put('put', 'uncommitted')
      await Cache.forget('kept')
      expect([await Cache.get('put'), await Cache.has('kept')]).to.deep.equal(['uncommitted', false])
    })
    expect(await Promise.all(['loaded', 'put', 'kept'].map((key) => Cache.has(key)))).to.deep.equal([
      false,
      false,
      true,
    ])
  })

  it('forgets at the commit, so that the old rows cannot be loaded again before it', async () => {
    await Cache.put('key', 'old', '1m', { tags: ['t'] })
    await DB.transaction(async () => {
      await Cache.forgetTags('t')
      expect(await Cache.remember('key', '1m', () => 'new')).to.equal('new')
      if (context.kind.driver !== 'memory') expect(await context.other.cache.get('key')).to.equal('old')
    })
    expect(await context.other.cache.has('key')).to.equal(false)
  })

  it('behaves as a map, through any changes, transactions and savepoints', async () => {
    const [key, tag] = [fc.constantFrom('a', 'b'), fc.constantFrom('x', 'y')]
    const change = fc.oneof(
      fc.record({ put: key, value: fc.nat(99), tags: fc.subarray(['x', 'y']) }),
      fc.record({ forget: key }),
      fc.record({ forgetTag: tag }),
      fc.constant({ flush: true }),
    )
    const transaction = (step) =>
      fc.record({ steps: fc.array(step, { maxLength: 3 }), commits: fc.boolean() })
    const inner = fc.oneof(change, transaction(change))
    const program = fc.array(fc.oneof(change, fc.record({ increment: key }), transaction(inner)), {
      maxLength: 6,
    })

    const perform = async (steps, before) => {
      let map = new Map<string, { value: number; tags: string[] }>(before)
      for (const step of steps) {
        if (step.put) {
          await Cache.put(step.put, step.value, '1m', { tags: step.tags })
          map.set(step.put, step)
        } else if (step.increment) {
          const { value, tags } = map.get(step.increment) ?? { value: 0, tags: [] }
          await Cache.increment(step.increment)
          map.set(step.increment, { value: value + 1, tags })
        } else if (step.forget) {
          await Cache.forget(step.forget)
          map.delete(step.forget)
        } else if (step.forgetTag) {
          await Cache.forgetTags(step.forgetTag)
          map = new Map([...map].filter(([, { tags }]) => !tags.includes(step.forgetTag)))
        } else if (step.flush) {
          await Cache.flush()
          map.clear()
        } else if (step.commits) map = await DB.transaction(() => perform(step.steps, map))
        else await rollBack(() => perform(step.steps, map))
        expect([await Cache.get('a'), await Cache.get('b')]).to.deep.equal([
          map.get('a')?.value,
          map.get('b')?.value,
        ])
      }
      return map
    }
    const law = fc.asyncProperty(program, async (steps) => {
      await perform([{ flush: true }, ...steps], [])
    })
    await fc.assert(law, { seed: 7, numRuns: context.kind.driver === 'memory' ? 300 : 20 })
  })

  it('counts in a transaction, after what that has put', async () => {
    await DB.transaction(async () => {
      expect(await Cache.increment('fresh')).to.equal(1)
      await Cache.put('reset', 10)
      expect([await Cache.increment('reset'), await Cache.increment('reset')]).to.deep.equal([11, 12])
    })
    expect([await Cache.get('fresh'), await Cache.get('reset')]).to.deep.equal([1, 12])
  })
})

import { expect } from 'chai'
import { DatabaseManager } from 'espalier/database'
import fc from 'fast-check'
import { enginesAndClients } from '../../helpers/engines.js'
import { createTables } from '../helpers/database.js'

const SEED = 20_240_115
const text = fc.string({ unit: fc.constantFrom(...`abAB0 %_'"\\?😀`.split(/(?:)/u)), maxLength: 3 })
const instant = fc.integer({ min: -6, max: 6 }).map((step) => new Date(1_727_532_000_000 + step * 21_600_250))
const VALUES = {
  whole: fc.integer({ min: -3, max: 3 }),
  money: fc.integer({ min: -30, max: 30 }).map((units) => (units * 0.35).toFixed(2)),
  words: text,
  flag: fc.boolean(),
  day: instant.map((date) => date.toISOString().slice(0, 10)),
  at: instant,
}
const COLUMNS = Object.keys(VALUES)
const column = fc.constantFrom(...COLUMNS)
const meta = fc.record(
  { n: VALUES.whole, s: text, list: fc.array(fc.oneof(VALUES.whole, text), { maxLength: 3 }) },
  { requiredKeys: [], noNullPrototype: true },
)
const row = fc.record(
  { ...Object.fromEntries(COLUMNS.map((name) => [name, fc.option(VALUES[name])])), meta: fc.option(meta) },
  { noNullPrototype: true },
)

const operator = fc.constantFrom('=', '<>', '<', '<=', '>', '>=')
const call = (method, ...args) => fc.tuple(fc.constant(method), fc.tuple(...args))
const { conditions } = fc.letrec((tie) => ({
  condition: fc.oneof(
    { maxDepth: 3 },
    column.chain((name) => call('where', fc.constant(name), operator, VALUES[name])),
    call('where', column, fc.oneof(...Object.values(VALUES), fc.constant(null))),
    column.chain((name) =>
      call('whereNotIn', fc.constant(name), fc.array(fc.option(VALUES[name]), { maxLength: 4 })),
    ),
    column.chain((name) => call('whereBetween', fc.constant(name), fc.tuple(VALUES[name], VALUES[name]))),
    call(
      'whereLike',
      fc.constant('words'),
      text.map((part) => `%${part}%`),
      fc.record({ caseSensitive: fc.boolean() }),
    ),
    call('whereDate', fc.constant('at'), operator, VALUES.day),
    call('where', fc.constant('meta->n'), operator, VALUES.whole),
    call('where', fc.constant('meta->s'), text),
    call('whereJsonContains', fc.constant('meta->list'), fc.oneof(VALUES.whole, text)),
    call('where', tie('group')),
    call('whereNot', tie('group')),
  ),
  group: tie('conditions').map((nested) => ({ nested })),
  conditions: fc.array(fc.tuple(fc.boolean(), tie('condition')), { minLength: 1, maxLength: 3 }),
}))

function apply(query, list) {
  for (const [or, [method, args]] of list) {
    const name = or ? method.replace('where', 'orWhere') : method
    query[name](...(args[0].nested ? [(group) => apply(group, args[0].nested)] : args))
  }
  return query
}

describe('Every engine', () => {
  const rows = fc.sample(row, { seed: SEED, numRuns: 80 }).map((values, id) => ({ id, ...values }))
  const opened = []
  const onEach = (work) => Promise.all(opened.map(({ db }) => work(db.table('things'))))

  before(async () => {
    for (const engine of enginesAndClients) {
      const scratch = await engine.scratch()
      const db = new DatabaseManager(scratch.config)
      opened.push({ db, scratch })
      await createTables(
        {
          things:
            'id integer primary key, whole integer, money decimal(8,2), words TEXT, flag boolean, day date, at INSTANT, meta JSON',
        },
        db.connection(),
      )
      await db.table('things').insert(rows)
    }
  })

  after(() => Promise.all(opened.map(({ db, scratch }) => db.close().then(() => scratch.drop()))))

  it('gives back random values as they were stored', async () => {
    for (const stored of await onEach((things) => things.orderBy('id').get())) expect(stored).to.eql(rows)
  })

  it('gives the same answers to random queries', async () => {
    let matched = 0
    const property = fc.asyncProperty(
      conditions,
      column,
      fc.constantFrom('asc', 'desc'),
      async (list, sorted, direction) => {
        const [first, ...others] = await onEach(async (things) => {
          const query = apply(things, list).orderBy(sorted, direction).orderBy('id')
          return [await query.pluck('id'), await query.sum('money'), await query.max('at')]
        })
        for (const other of others) expect(other).to.eql(first)
        matched += first[0].length
      },
    )
    await fc.assert(property, { seed: SEED, numRuns: 250 })
    expect(matched).to.be.above(1_000)
  })
})

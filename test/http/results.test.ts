import { expect } from 'chai'
import { HttpError, JsonResource, Model, Route } from 'espalier'
import fc from 'fast-check'
import { serve } from '../helpers/application.js'

async function site() {
  let make
  const { http, logs } = await serve({ routes: () => Route.get('/', (context) => make(context)) })
  const get = (action) => {
    make = action
    return http.get('/')
  }
  return { get, logs }
}

class Box {
  constructor(readonly content) {}
}

/** Each puts a value somewhere in a result, and says what the client should get round it. */
const PLACES = [
  (value) => ({ a: value }),
  (value) => [1, value],
  (value, isExpected) => (isExpected ? { content: value } : new Box(value)),
  (value, isExpected) => (isExpected ? { 7: value } : new Map([[7, value]])),
  (value, isExpected) => (isExpected ? [value] : new Set([value])),
  (value, isExpected) => (isExpected ? { b: value } : { toJSON: () => ({ b: value }) }),
  (value, isExpected) => (isExpected ? { c: [value] } : new JsonResource({ c: [value] })),
]
const places = fc.array(fc.constantFrom(...PLACES), { minLength: 1, maxLength: 4 })
const placed = (path, value, isExpected = false) => ({
  result: path.reduce((inner, place) => place(inner, isExpected), value),
})

describe('a result that JSON cannot hold', () => {
  it('has its maps, sets and bigints sent by value, wherever they are', async () => {
    const { get } = await site()
    const values = fc.constantFrom<[unknown, unknown]>(
      [2n ** 64n + 1n, '18446744073709551617'],
      [new Map([['__proto__', 1]]), JSON.parse('{"__proto__":1}')],
      [new Set(['a']), ['a']],
      [new Date(0), '1970-01-01T00:00:00.000Z'],
      [{}, {}],
    )
    const property = fc.asyncProperty(places, values, async (path, [value, expected]) => {
      await get(() => placed(path, value)).expect(200, JSON.stringify(placed(path, expected, true)))
    })
    await fc.assert(property, { seed: 16, numRuns: 100 })
    await get(() => new Set([154n])).expect(200, ['154'])
    await get(({ response }) => response.json(154n)).expect(200, '"154"')
    await get(({ response }) => response.jsonp({ a: new Set([1]) }, 'f')).expect(200, '/**/f({"a":[1]});')
    await get(({ response }) => response.eventStream([{ n: 1n }])).expect(200, 'data: {"n":"1"}\n\n')
  })

  it('is refused for a promise, an error or the like, wherever that is', async () => {
    const { get, logs } = await site()
    const loop: unknown[] = []
    loop.push(new Set([loop]))
    const values = [
      Promise.resolve(1),
      new Error('No stock'),
      Object.assign(new Error('No stock'), { code: 'E' }),
      /a/,
      [1].values(),
      new Map([[{}, 1]]),
      new Map<unknown, number>([
        [1, 1],
        ['1', 2],
      ]),
      loop,
    ]
    const property = fc.asyncProperty(places, fc.nat(values.length - 1), async (path, at) => {
      await get(() => placed(path, values[at])).expect(500)
      expect(logs.pop().err.code).to.equal('E_UNSENDABLE_RESULT')
    })
    await fc.assert(property, { seed: 16, numRuns: 100 })
    await get(() => ({ users: Promise.resolve([1]) })).expect(500)
    expect(logs.pop().err.message).to.include("'users'").and.include('Await it')
  })

  it("is refused by name for a query that has not run, and for a relation's method", async () => {
    class Author extends Model {}
    class Book extends Model {
      author() {
        return this.belongsTo(Author)
      }
    }
    const { http, logs } = await serve({
      config: { database: { connections: { main: { dialect: 'sqlite', database: ':memory:' } } } },
      routes() {
        Route.get('/query', () => ({ books: Book.query() }))
        Route.get('/method', () => ({ author: Reflect.get(new Book(), 'author') }))
      },
    })
    await http.get('/query').expect(500)
    expect(logs.pop().err.message).to.include("'books'").and.include('get()')
    await http.get('/method').expect(500)
    expect(logs.pop().err.message).to.include('$$author')
  })

  it('is answered as if thrown when it is an error, so that middleware sees the failure', async () => {
    const seen = []
    const watch = async ({ response, next }) => void seen.push((await next()) && response.exception.message)
    const { http } = await serve({
      routes() {
        Route.get('/stock', () => new Error('No stock')).middleware(watch)
        Route.get('/gone', async () => new HttpError(410)).middleware(watch)
      },
    })
    await http.get('/stock').expect(500)
    await http.get('/gone').expect(410, { message: 'Gone', code: 'E_GONE' })
    expect(seen).to.eql(['No stock', 'Gone'])
  })

  it('may hold an error under a status that says so, and tells no more of it than the error handler would', async () => {
    const { get } = await site()
    await get(({ response }) => response.status(502).send({ error: new Error('secret') })).expect(502, {
      error: { message: 'Internal Server Error', code: 'E_INTERNAL_SERVER_ERROR' },
    })
  })

  it('leaves any other result as JSON.stringify writes it, and unchanged', async () => {
    const { get } = await site()
    const extras = [
      Buffer.from('a'),
      new URL('http://a.test'),
      new Uint8Array(1),
      Object(1),
      Object.create(null),
      () => {},
    ]
    const anything = fc.anything({
      withDate: true,
      withNullPrototype: true,
      withBoxedValues: true,
      maxDepth: 3,
    })
    const property = fc.asyncProperty(anything, async (value) => {
      await get(() => ({ value, extras })).expect(200, JSON.stringify({ value, extras }))
    })
    await fc.assert(property, { seed: 16, numRuns: 100 })

    const kept = { list: [new Set([1])] }
    await get(() => kept).expect(200, { list: [[1]] })
    expect(kept.list[0]).to.be.instanceOf(Set)
  })
})

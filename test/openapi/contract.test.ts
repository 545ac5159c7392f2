import { expect } from 'chai'
import { DB } from 'espalier'
import { engines } from '../helpers/engines.js'
import { Contract, runTypedClient } from '../helpers/openapi.js'
import { testApp } from '../helpers/test-app.js'
import { Author, Book, createTables, library } from './fixtures/library.js'

async function openLibrary(engine) {
  const app = await testApp(library, engine)
  await createTables()
  await Author.createMany([{ name: 'Ada' }, { name: 'Ben' }])
  await Book.create({ author_id: 1, title: 'Bare', price: 1 })
  await Book.create({
    author_id: 1,
    title: 'Full',
    state: 'published',
    price: '10.5',
    weight: 0.25,
    views: '9007199254740993',
    released_on: '2024-01-15',
    read_at: '09:30:00',
    reference: '7b1c3a52-6f0e-4b8e-9d53-0c2f6a1d4e77',
    extras: { tags: ['a'] },
    digest: Buffer.from([0, 255]),
  })
  return app
}

for (const engine of engines) {
  describe(`the API description on ${engine.name}`, () => {
    it('matches every real response, errors too', async () => {
      const app = await openLibrary(engine)
      const contract = await Contract.of(await app.openapi())
      const http = app.client()
      const check = async (request, status) => contract.check(await request.expect(status))
      const book = { title: 'New', author_id: 2, price: 3, released_on: '2020-02-29' }

      expect((await check(http.get('/books?include=author'), 200)).data[0].author.name).to.equal('Ada')
      expect((await check(http.get('/books?filter[state]=published'), 200)).data).to.have.length(1)
      await check(http.get('/books?page=9'), 200)
      await check(http.get('/books?per_page=51'), 422)
      await check(http.post('/books').send(book), 401)
      await check(http.post('/books').set('x-api-key', 'reader').send({}), 422)
      await check(http.post('/books').set('x-api-key', 'reader').send(book), 201)
      for (const path of ['1', '2', '1/row', '2/row']) await check(http.get(`/books/${path}`), 200)
      await check(http.get('/books/99'), 404)
      await check(http.post('/books/1/cover').attach('cover', Buffer.from('x'), 'a.txt'), 202)
      await check(http.post('/books/1/cover'), 422)
      await check(http.delete('/books/3').set('x-api-key', 'reader'), 403)
      await check(http.delete('/books/3').set('x-api-key', 'editor'), 204)
      for (const status of [200, 200, 429]) await check(http.get('/authors'), status)
      await check(http.get('/authors/1'), 200)
      await check(http.get('/authors/99'), 404)
      await check(http.get('/authors/names'), 200)
      for (const status of [201, 200]) await check(http.patch('/authors').send({ name: 'Cy' }), status)
      await check(http.patch('/authors').send({}), 422)

      expect([...contract.exercised]).to.have.members(contract.operations.map((each) => each.operationId))
    })

    it("types a model by its table, and a resource by its model's columns", async () => {
      const { Book, Author, BookResource } = (await (await openLibrary(engine)).openapi()).components.schemas
      const ref = (name) => ({ $ref: `#/components/schemas/${name}` })
      const moment = { type: ['string', 'null'], format: 'date-time' }

      expect(Book.properties).to.deep.equal({
        id: { type: 'integer' },
        author_id: { type: 'integer' },
        title: { type: 'string' },
        state: { type: 'string', enum: ['draft', 'published'] },
        price: { type: 'string', format: 'decimal' },
        weight: { type: ['number', 'null'] },
        views: { type: ['integer', 'string'], description: 'A string beyond 2^53.' },
        in_print: { type: 'boolean' },
        released_on: { type: ['string', 'null'], format: 'date' },
        read_at: { type: ['string', 'null'], description: 'A time of day, as 09:30:00.' },
        reference: { type: ['string', 'null'], ...(engine.dialect === 'postgres' && { format: 'uuid' }) },
        extras: {},
        digest: { type: ['string', 'null'], contentEncoding: 'base64' },
        created_at: moment,
        updated_at: moment,
        author: { anyOf: [ref('Author'), { type: 'null' }] },
      })
      expect(Author.properties).to.have.keys('id', 'name', 'created_at', 'updated_at', 'initial', 'books')
      expect(Author.properties.initial).to.deep.equal({ type: 'string' })
      expect(BookResource).to.deep.equal({
        type: 'object',
        properties: {
          id: { type: 'integer' },
          title: { type: 'string' },
          price: { type: 'string', format: 'decimal' },
          state: { type: 'string', enum: ['draft', 'published'] },
          released_on: { type: ['string', 'null'], format: 'date' },
          created_at: moment,
          link: { type: 'string' },
          weight: { type: 'number' },
          author: { anyOf: [ref('AuthorResource'), { type: 'null' }] },
        },
        required: ['id', 'title', 'price', 'state', 'released_on', 'created_at', 'link'],
      })
    })

    it('lists the statuses of each route and no others, and changes no row', async () => {
      const app = await openLibrary(engine)
      const rows = () => Promise.all(['authors', 'books'].map((table) => DB.table(table).orderBy('id').get()))
      const before = await rows()
      const { operations } = await Contract.of(await app.openapi())

      expect(
        Object.fromEntries(
          operations.map((each) => [each.operationId, Object.keys(each.responses).join(' ')]),
        ),
      ).to.deep.equal({
        'books.index': '200 422 default',
        'books.store': '201 401 422 default',
        'books.show': '200 404 default',
        'books.destroy': '204 401 403 404 default',
        'book.row': '200 404 default',
        'book.cover': '202 404 422 default',
        'author.index': '200 429 default',
        'author.names': '200 default',
        'author.show': '200 404 default',
        'author.ensure': '200 201 422 default',
      })
      expect(await rows()).to.deep.equal(before)
    })
  })
}

describe('a client typed by openapi-typescript', () => {
  it('compiles, refuses wrong calls, and calls the API', async () => {
    const app = await openLibrary(engines[0])
    const client = `
      import createClient from 'openapi-fetch'
      import type { paths } from './api.js'

      const api = createClient<paths>({ baseUrl: process.env.API, headers: { 'x-api-key': 'editor' } })
      const made = await api.POST('/books', { body: { title: 'Typed', author_id: 2, price: '4.5' } })
      const id: number = made.data!.id
      const price: string = made.data!.price
      const list = await api.GET('/books', { params: { query: { include: ['author', 'author'], filter: { state: 'draft' } } } })
      const total: number = list.data!.meta.total
      const authors: (string | undefined)[] = list.data!.data.map((book) => book.author?.name)
      const refused = await api.POST('/books', { body: { title: '', author_id: 2, price: '1' } })
      const failed = refused.error && 'errors' in refused.error ? Object.keys(refused.error.errors) : []
      const gone = await api.DELETE('/books/{book}', { params: { path: { book: id } } })
      console.log(JSON.stringify({ id, price, total, authors, failed, gone: gone.response.status }))

      export async function mistakes() {
        // @ts-expect-error: the price is missing
        await api.POST('/books', { body: { title: 'A', author_id: 1 } })
        // @ts-expect-error: no such state
        await api.GET('/books', { params: { query: { filter: { state: 'lost' } } } })
        // @ts-expect-error: the resource leaves this column out
        return made.data!.views
      }`

    expect(await runTypedClient(await app.openapi(), client, { API: await app.listen(0) })).to.deep.equal({
      id: 3,
      price: '4.50',
      total: 2,
      authors: ['Ada', 'Ben'],
      failed: ['title'],
      gone: 204,
    })
  })
})

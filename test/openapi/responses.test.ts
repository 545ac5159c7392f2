import { expect } from 'chai'
import {
  abort as refuse,
  ApiDoc,
  Column,
  Controller,
  ErrorHandler,
  Get,
  HttpContext,
  HttpError,
  Injectable,
  JsonResource,
  Model,
  ResourceCollection,
  Route,
} from 'espalier'
import { engines } from '../helpers/engines.js'
import { Contract } from '../helpers/openapi.js'
import { testApp } from '../helpers/test-app.js'
import { Author, AuthorResource, Book, BookResource, createTables, StoreBook } from './fixtures/library.js'

const TEXT = { type: 'string' }
const NUMBER = { type: 'number' }
const json = (schema) => ({ 'application/json': { schema } })
const ANYTHING = { '*/*': { schema: {} } }
const ref = (name) => ({ $ref: `#/components/schemas/${name}` })
const record = (properties, required = Object.keys(properties)) => ({
  type: 'object',
  properties,
  ...(required.length > 0 && { required }),
})

/** The content of each response but the errors. Real requests, with `?a` and without, are held to it. */
async function described(action, options = {}) {
  const app = await testApp({ routes: () => action && Route.get('/', action), ...options }, engines[0])
  await createTables()
  await Author.create({ name: 'Ada' })
  await Book.create({ author_id: 1, title: 'Notes', price: 1 })
  const contract = await Contract.of(await app.openapi())
  for (const path of ['/', '/?a=1']) contract.check(await app.client().get(path))
  const { default: _, ...responses } = contract.document.paths['/'].get.responses
  return Object.fromEntries(Object.entries(responses).map(([status, { content }]) => [status, content]))
}

class Gone extends HttpError {
  constructor() {
    super(410, 'It is gone.')
  }
}

const Status = { accepted: 202 }
const greeting = (name) => ({ hello: `${name}` })
let cache = null

describe('what the description reads from an action', () => {
  it('reads a resource that defines toArray', async () => {
    class Brief extends JsonResource {
      toArray() {
        return { kind: `${this.resource.name}` }
      }
    }
    const found = await described(async () => new Brief(await Author.firstOrFail()).toArray())
    expect(found[200]).to.deep.equal(json(record({ kind: TEXT })))
  })

  it('types literals, through helpers and variables', async () => {
    const found = await described(async ({ request }) => {
      const [when, count] = await Promise.all([Promise.resolve(new Date()), Book.count()])
      const tags = []
      for (const tag of ['a', 'b']) tags.push({ tag })
      let note
      if (request.has('a')) note = 'asked'
      return { ...greeting('you'), when, count, tags, note, ...(request.has('a') && { extra: 1 }) }
    })
    const always = {
      hello: TEXT,
      when: { type: 'string', format: 'date-time' },
      count: { type: 'integer' },
      tags: { type: 'array', items: record({ tag: TEXT }) },
    }
    expect(found).to.deep.equal({
      200: json(record({ ...always, note: TEXT, extra: NUMBER }, Object.keys(always))),
    })
  })

  it('keeps each status with its own body', async () => {
    const found = await described(({ request, response, redirect }) => {
      if (request.has('b')) return redirect.to('/')
      if (request.has('c')) throw new Gone()
      if (request.has('d')) refuse(402)
      if (request.has('e')) {
        response.status(Status.accepted)
        return 'Queued'
      }
      return request.has('a') ? response.json({ id: 1 }, 201) : { name: 'x' }
    })
    expect(found).to.deep.equal({
      200: json(record({ name: TEXT })),
      201: json(record({ id: NUMBER })),
      202: { 'text/html': { schema: TEXT } },
      302: undefined,
      402: json(ref('Error')),
      410: json(ref('Error')),
    })
  })

  it('follows try, switch and a field that is changed later', async () => {
    const found = await described(({ request }) => {
      const result = { value: 1 }
      const alias = result
      switch (request.input('a')) {
        case '1':
          alias.value = 'one'
          break
        default:
      }
      try {
        if (request.has('b')) throw new Error('b')
      } catch {
        return null
      }
      return result
    })
    expect(found).to.deep.equal({ 200: json(record({ value: { anyOf: [NUMBER, TEXT] } })) })
  })

  it("follows a controller's private members, and an action that it inherits", async () => {
    @Injectable()
    class Finder {
      find() {
        return Author.firstOrFail()
      }
    }
    @Injectable()
    class Base {
      readonly #finder: Finder

      constructor(finder: Finder) {
        this.#finder = finder
      }

      @Get('/')
      async show({ response }: HttpContext) {
        return response.status(203).json(this.#present(await this.#finder.find()))
      }

      #present(author) {
        return author.only('id', 'name')
      }
    }
    @Controller()
    class Child extends Base {}

    expect(await described(undefined, { controllers: [Child] })).to.deep.equal({
      203: json(record({ id: { type: 'integer' }, name: TEXT })),
      404: json(ref('Error')),
    })
  })

  it("gives a resource's envelope, in either form of toObject", async () => {
    class Brief extends JsonResource<Author> {
      static wrap = 'author'
      static toObject(author) {
        return { name: author.name }
      }
    }
    class Briefs extends ResourceCollection<Author> {
      static collects = Brief
      toObject() {
        return { author: this.collection, count: this.count() }
      }
    }

    expect((await described(async () => new Brief(await Author.sole())))[200]).to.deep.equal(
      json(record({ author: ref('Brief') })),
    )
    expect((await described(async () => new Briefs(await Author.all())))[200]).to.deep.equal(
      json(record({ author: { type: 'array', items: ref('Brief') }, count: { type: 'integer' } })),
    )
  })

  const unknowable = {
    'a parsed value': () => JSON.parse('{"a":1}'),
    'a variable that is set later': () => (cache ??= { a: 1 }),
    "Express's own response": ({ res }) => void res.status(202).send('x'),
    'a response that is handed to other code': ({ response }) =>
      Reflect.apply((to) => to.send('x', 202), null, [response]),
    'a status that is computed': ({ response }) => response.send(JSON.parse('1'), Number('202')),
  }
  for (const [name, action] of Object.entries(unknowable)) {
    it(`leaves open ${name}`, async () => {
      expect((await described(action))['2XX']).to.deep.equal(ANYTHING)
    })
  }

  it('promises no field that a query or a spread may take away', async () => {
    const narrowed = await described(() =>
      Book.with({ author: (query) => query.select('id', 'name') }).firstOrFail(),
    )
    expect(narrowed[200]).to.deep.equal(json(ref('PartialBook')))
    expect(await described(({ request }) => ({ a: 1, ...request.all() }))).to.deep.equal({
      200: json(record({ a: {} }, [])),
    })
  })

  it('ends on code that calls itself', async () => {
    const nest = (depth) => (depth > 0 ? { inner: nest(depth - 1) } : { depth: 0 })
    const { anyOf } = (await described(() => nest(2)))[200]['application/json'].schema
    expect(anyOf).to.deep.equal([record({ inner: {} }, []), record({ depth: NUMBER })])
  })

  it('runs no action, helper, getter or resource', async () => {
    const ran = []
    const settings = {
      get size() {
        return ran.push('getter')
      },
    }
    const trap = new Proxy({}, { getOwnPropertyDescriptor: () => void ran.push('proxy') })
    const helper = () => ran.push('helper')
    class Loud extends JsonResource {
      toObject() {
        return { at: ran.push('resource') }
      }
    }
    const app = await testApp({
      routes: () => Route.get('/', () => new Loud([ran.push('action'), helper(), settings.size, trap.a])),
    })

    expect((await app.openapi()).paths['/'].get.responses).to.have.property('200')
    expect(ran).to.deep.equal([])
  })

  it('leaves the bodies of errors open when the application words them', async () => {
    class Terse extends ErrorHandler {
      render() {
        return { oops: true }
      }
    }
    expect(await described(() => refuse(418), { errorHandler: Terse })).to.deep.equal({ 418: json({}) })
  })

  it("takes the bodies of errors from the handler's declaration, and lists them until it has one", async () => {
    class Terse extends ErrorHandler {
      render() {
        return { oops: true }
      }
    }
    @ApiDoc({ responses: { default: record({ oops: { type: 'boolean' } }), 404: TEXT } })
    class Declared extends Terse {}
    const gaps = []
    const routes = () => ['/a', '/b'].map((path) => Route.get(path, () => refuse(418)))
    await (await testApp({ routes, errorHandler: Terse })).openapi({ onGap: (gap) => gaps.push(gap) })

    expect(gaps.map(({ route, fix }) => [route, fix])).to.deep.equal([
      ['Every route', 'Give Terse @ApiDoc({ responses: { default: shape } }).'],
    ])
    expect(await described(() => refuse(418), { errorHandler: Declared })).to.deep.equal({
      418: json(record({ oops: { type: 'boolean' } })),
    })
  })

  it('reads the middleware that runs before every route', async () => {
    const closed = ({ request, response, next }) => (request.has('a') ? response.send('Later', 503) : next())
    const envelope = async ({ next }) => ({ data: (await next()).content })
    const behind = (middleware) => described(() => ({ id: 1 }), { config: { http: { middleware } } })

    expect(await behind([closed])).to.deep.equal({
      200: json(record({ id: NUMBER })),
      503: { 'text/html': { schema: TEXT } },
    })
    expect(await behind([envelope])).to.deep.equal({ '2XX': json(record({ data: {} }, [])) })
  })

  it('lists a 409 only where a foreign key can refuse the deletion', async () => {
    const deleting = (model) => async () => ({ isDeleted: await (await model.find(99))?.delete() })

    expect(await described(deleting(Author))).to.have.keys('200', '409')
    expect(await described(deleting(Book))).to.have.keys('200')
  })

  it('lists no gap that amend has filled', async () => {
    const routes = () => ['/a', '/b'].map((path) => Route.get(path, () => ({ value: JSON.parse('1') })))
    const amend = ({ paths }) => {
      paths['/a'].get.responses[200].content['application/json'].schema.properties.value.type = 'number'
    }
    const gaps = []
    await (
      await testApp({ routes, config: { openapi: { amend } } })
    ).openapi({ onGap: (gap) => gaps.push(gap) })

    expect(gaps.map(({ route, place }) => `${route} ${place}`)).to.deep.equal([
      'GET /b response 200, at value',
    ])
  })

  it('falls back on declared columns, and says so, when a table is missing', async () => {
    class Note extends Model {
      @Column('integer') declare id: number
      @Column() declare title: string
      @Column('decimal', { nullable: true }) declare cost: string | null
    }
    const logs = []
    const config = { log: { stream: { write: (line) => logs.push(JSON.parse(line).msg) } } }
    const app = await testApp({ routes: () => Route.get('/', () => Note.all()), config }, engines[0])

    expect((await app.openapi()).components.schemas.Note).to.deep.equal(
      record({ id: { type: 'integer' }, title: TEXT, cost: { type: ['string', 'null'], format: 'decimal' } }),
    )
    expect(logs).to.have.length(1)
    expect(logs[0]).to.include("there is no table 'notes'. Run the migrations.")
  })
})

describe('@ApiDoc', () => {
  it('replaces what is not known, and keeps the rest', async () => {
    @ApiDoc({ description: 'In brief.', fields: { extras: { type: 'object' } } })
    class Extras extends JsonResource<Book> {
      toObject() {
        return { extras: this.resource.extras }
      }
    }
    @Controller()
    @ApiDoc({ tags: ['Shelf'], responses: { 503: null } })
    class Stated {
      @Get('/')
      @ApiDoc({
        summary: 'Everything',
        operationId: 'all',
        responses: {
          200: { resource: BookResource, of: { page: Book } },
          201: [Author],
          202: StoreBook,
          203: { resource: Extras, of: Book },
          206: { resource: AuthorResource, of: [Author] },
          207: TEXT,
        },
      })
      all({ request }: HttpContext) {
        return request.input('a') ?? refuse(400)
      }

      @Get('/hidden')
      @ApiDoc({ hidden: true })
      hidden() {}
    }
    const app = await testApp({ controllers: [Stated] }, engines[0])
    await createTables()
    const { paths, components } = (await Contract.of(await app.openapi())).document
    const { responses, ...operation } = paths['/'].get

    expect(paths).to.have.keys('/')
    expect(operation).to.deep.equal({
      operationId: 'all',
      tags: ['Shelf'],
      summary: 'Everything',
      security: [],
    })
    expect(
      Object.fromEntries(Object.entries(responses).map(([status, { content }]) => [status, content])),
    ).to.deep.equal({
      200: json(
        record({
          data: { type: 'array', items: ref('BookResource') },
          links: ref('PageLinks'),
          meta: ref('PageMeta'),
        }),
      ),
      201: json({ type: 'array', items: ref('Author') }),
      202: json(ref('StoreBook')),
      203: json(ref('Extras')),
      206: json({ type: 'array', items: ref('AuthorResource') }),
      207: json(TEXT),
      400: json(ref('Error')),
      503: undefined,
      default: json({ anyOf: [ref('Error'), ref('ValidationError')] }),
    })
    expect(components.schemas.Extras).to.deep.equal({
      description: 'In brief.',
      ...record({ extras: { type: 'object' } }),
    })
  })

  it('refuses an unknown option, status or shape', async () => {
    expect(() => ApiDoc({ sumary: '' }))
      .to.throw("Did you mean 'summary'?")
      .with.property('code', 'E_INVALID_API_DOC')
    expect(() => ApiDoc({ responses: { ok: null } })).to.throw("'ok', which is no status")
    @Controller()
    class Odd {
      @Get('/')
      @ApiDoc({ responses: { 200: Map } })
      show() {}
    }
    const error = await (await testApp({ controllers: [Odd] })).openapi().catch((each) => each)
    expect(error.code).to.equal('E_INVALID_API_DOC')
    expect(error.message).to.include('Odd.show')
  })
})

import { expect } from 'chai'
import { DB, Route, ServiceProvider } from 'espalier'
import { createTestApp } from 'espalier/testing'
import { engines } from '../helpers/engines.js'
import { Contract } from '../helpers/openapi.js'
import { EXACT, OPEN, Prices, TextPrices } from './fixtures/awkward.js'
import { Author, Book, createTables } from './fixtures/library.js'

const ACTIONS = Object.entries({ ...EXACT, ...OPEN }).map(([name, entry], at) => ({
  name,
  path: `/${at}`,
  action: entry.action ?? entry,
  middleware: entry.middleware,
}))

class Rebinding extends ServiceProvider {
  register() {
    this.$app.bind(Prices, TextPrices)
  }
}

describe('the description of an awkward action', () => {
  const gaps = []
  const responses = new Map(ACTIONS.map(({ path }) => [path, []]))
  let scratch, app, contract

  /** Asks every action in three ways. */
  async function askAll() {
    for (const { path } of ACTIONS) {
      for (const query of ['', '?a=1', '?a[]=1&a[]=2'])
        responses.get(path).push(await app.client().get(`${path}${query}`).accept('json'))
    }
  }

  before(async () => {
    scratch = await engines[0].scratch()
    const routes = () => {
      for (const { path, action, middleware = [] } of ACTIONS) Route.get(path, action).middleware(middleware)
    }
    const config = { log: { level: 'silent' }, database: scratch.config, cache: { driver: 'memory' } }
    app = await createTestApp({ routes, providers: [Rebinding], config })
    await createTables()
    contract = await Contract.of(await app.openapi({ onGap: (gap) => gaps.push(gap) }))

    await askAll()
    const { id } = await Author.create({ name: 'Ada' })
    await DB.table('books').delete()
    await Book.createMany(['One', 'Two'].map((title) => ({ author_id: id, title, price: 1 })))
    await askAll()
  })

  after(async () => {
    await app?.close()
    await scratch?.drop()
  })

  for (const { name, path } of ACTIONS) {
    it(`is true of ${name}`, () => {
      const real = responses.get(path)
      const statuses = real.map(({ status }) => String(status))
      const described = Object.keys(contract.document.paths[path].get.responses)
      const listed = gaps.filter(({ route }) => route === `GET ${path}`)

      expect(statuses).not.to.include('500')
      for (const response of real) contract.check(response, { orDefault: true })
      expect(statuses).to.include.members(described.filter((status) => /^\d+$/.test(status)))
      if (name in EXACT) expect(listed).to.deep.equal([])
      else expect(listed).not.to.be.empty
      if (name in EXACT) expect(described).to.include.members(statuses.filter((status) => status < '400'))
    })
  }

  it('names the route, the place, the reason and the fix of what is open', () => {
    const of = (name) => {
      const route = `GET ${ACTIONS.find((each) => each.name === name).path}`
      return gaps
        .filter((gap) => gap.route === route)
        .map(({ place, reason, fix }) => `${place}: ${reason}. ${fix}`)
    }

    expect(of('a raw query')).to.deep.equal([
      'response 2XX: it comes from DB.raw(), which cannot be followed. Declare it with @ApiDoc({ responses }) on the action, or withApiDoc() on a closure.',
    ])
    expect(of('a resource with a field of its own')).to.deep.equal([
      'response 200, at title: it comes from code that cannot be followed. Give Labelled @ApiDoc({ fields: { title: schema } }).',
    ])
    expect(of('behind an unknown wrapper').join())
      .to.include('may change the response')
      .and.include('responses: {}')
    expect(of('a schema that is made in the action')[0]).to.match(/^request: .* constant outside the action/)
    expect(JSON.stringify(contract.document)).not.to.include('x-espalier')
  })

  it('keeps what is known behind a wrapper, and of a model that an event is made of', () => {
    const schemaOf = (name) =>
      contract.document.paths[ACTIONS.find((each) => each.name === name).path].get.responses[200].content[
        'application/json'
      ].schema

    for (const name of ['behind a tenant', 'behind a timer', 'behind a wrapper that declares itself'])
      expect(schemaOf(name)).to.deep.equal({ $ref: '#/components/schemas/Book' })
    for (const name of ['declared as a model, behind a wrapper', 'a model that an event is made of'])
      expect(schemaOf(name)).to.deep.equal({ $ref: '#/components/schemas/BookResource' })
    expect(schemaOf('declared, behind a wrapper').items.required).to.deep.equal(['x'])
  })
})

import { expect } from 'chai'
import supertest from 'supertest'
import { engines } from '../helpers/engines.js'
import { GeneratedApp } from '../helpers/generated-app.js'
import { Contract, runTypedClient } from '../helpers/openapi.js'
import { repository } from '../helpers/project.js'

const FIELDS =
  'name:string:unique price:decimal status:enum:draft,live released_on:date? opens:time? seen_at:dateTime? ' +
  'stock:integer? views:bigInteger? weight:float? meta:json? code:uuid? exists:boolean? category:belongsTo'

const ADA = {
  name: 'Ada',
  email: 'ada@example.com',
  password: 'analytical engine',
  password_confirmation: 'analytical engine',
}
const BARE = { name: 'Pen', price: 1.5, status: 'draft', category_id: 1 }
const FULL = {
  ...BARE,
  name: 'Ink',
  price: '12.00',
  released_on: '2024-02-29',
  opens: '09:30',
  seen_at: '2024-02-29T09:30:00Z',
  stock: 3,
  views: '9007199254740993',
  weight: 0.5,
  meta: { colour: 'red' },
  code: '7c9e6679-7425-40de-944b-e07fc1f90ae7',
  exists: true,
}

const CLIENT = `
  import createClient from 'openapi-fetch'
  import type { paths } from './api.js'

  const api = createClient<paths>({ baseUrl: process.env.API, headers: { authorization: process.env.TOKEN! } })
  const { data: category } = await api.POST('/api/categories', { body: { title: 'Typed' } })
  const body = { name: 'Quill', price: '2', status: 'live', category_id: category!.id, meta: { a: 1 } } as const
  const { data: made } = await api.POST('/api/products', { body })
  const params = { path: { product: made!.id } }
  const price: string = (await api.PATCH('/api/products/{product}', { params, body: { price: 3 } })).data!.price
  const query = { 'filter[name]': 'Quill', from: { price: '3' }, include: 'category', sort: '-price', per_page: 5 }
  const { data: page } = await api.GET('/api/products', { params: { query } })
  const titles: (string | undefined)[] = page!.data.map((product) => product.category?.title)
  const { response } = await api.DELETE('/api/products/{product}', { params })
  console.log(JSON.stringify([price, titles, page!.meta.per_page, response.status]))

  // @ts-expect-error: no such filter
  export const mistake = () => api.GET('/api/products', { params: { query: { 'filter[secret]': 'x' } } })`

for (const engine of engines) {
  describe(`the description of a generated CRUD API on ${engine.name}`, function () {
    this.timeout(180_000)
    let scratch, app, server, http, contract, token
    const check = async (request, status) => contract.check(await request.expect(status))

    before(async () => {
      scratch = await engine.scratch()
      const cruds = [
        ['Category', 'title:string'],
        ['Product', ...FIELDS.split(' ')],
      ]
      app = await GeneratedApp.withCruds(scratch.connection, ...cruds)
      server = await app.start()
      http = supertest.agent(server.url)
      contract = await Contract.of((await http.get('/docs/api.json').expect(200)).body)
      token = `Bearer ${(await check(http.post('/api/register').send(ADA), 201)).token}`
      http.set('Authorization', token)
    })

    after(async () => {
      await server?.stop()
      await scratch?.drop()
    })

    it('leaves nothing unknown but a JSON column', () => {
      const { paths, components } = contract.document
      const products = contract.operations.filter(({ path }) => path.startsWith('/api/products'))
      const { properties, required } = components.schemas.ProductResource
      const parameters = Object.fromEntries(
        paths['/api/products'].get.parameters.map(({ name, schema }) => [name, schema]),
      )

      expect(
        Object.fromEntries(products.map((each) => [each.operationId, Object.keys(each.responses).join(' ')])),
      ).to.deep.equal({
        'api.products.index': '200 401 403 422 default',
        'api.products.export': '200 401 403 422 default',
        'api.products.store': '201 401 403 422 default',
        'api.products.show': '200 401 403 404 412 default',
        'api.products.update': '200 401 403 404 409 412 422 default',
        'api.products.update.patch': '200 401 403 404 409 412 422 default',
        'api.products.destroy': '204 401 403 404 409 412 default',
      })
      for (const { security } of products) expect(security).to.deep.equal([{ api: [] }])
      expect(required).to.have.members(['id', ...Object.keys(FULL), 'version', 'created_at', 'updated_at'])
      expect(
        Object.keys(properties).filter((name) => Object.keys(properties[name]).length === 0),
      ).to.deep.equal(['meta'])
      expect(paths['/api/user'].get.responses).to.have.keys('200', '401', 'default')
      expect(components.schemas.CurrentUserResource.properties.email).to.deep.equal({ type: 'string' })
      expect(properties.status.enum).to.deep.equal(['draft', 'live'])
      expect(parameters).to.include.keys('search', 'from', 'to', 'sort', 'include', 'page', 'per_page')
      expect(parameters).to.include.keys('filter[name]', 'filter[category_id]', 'filter[category][title]')
      expect(
        ['-price,name', 'secret'].map((sort) => new RegExp(parameters.sort.pattern).test(sort)),
      ).to.deep.equal([true, false])
      expect([BARE, FULL, {}].map((body) => contract.accepts('StoreProduct', body))).to.deep.equal([
        true,
        true,
        false,
      ])
      expect([{}, { name: null }].map((body) => contract.accepts('UpdateProduct', body))).to.deep.equal([
        true,
        false,
      ])
    })

    it('matches every real response, errors too', async () => {
      await check(supertest(server.url).get('/api/products'), 401)
      await check(http.get('/api/user'), 200)
      await check(http.get('/api/products'), 200)
      await check(http.post('/api/products').send(BARE), 422)
      await check(http.post('/api/categories').send({ title: 'Office' }), 201)
      const { id } = await check(http.post('/api/products').send(BARE), 201)
      await check(http.post('/api/products').send(FULL), 201)
      await check(http.post('/api/products').send(FULL), 422)
      expect((await check(http.get('/api/products?include=category&sort=-name'), 200)).data).to.have.length(2)
      await check(http.get('/api/products?filter[secret]=1'), 422)
      await check(http.get(`/api/products/${id}`), 200)
      await check(http.put(`/api/products/${id}`).send({ ...FULL, name: 'Nib' }), 200)
      await check(http.patch(`/api/products/${id}`).send({ price: 2, meta: null }), 200)
      await check(http.patch(`/api/products/${id}`).set('If-Match', '"1"').send({}), 412)
      await check(http.get('/api/products/export.csv'), 200)
      await check(http.delete('/api/categories/1'), 409)
      await check(http.delete(`/api/products/${id}`), 204)
      await check(http.get(`/api/products/${id}`), 404)
      await check(http.get('/login'), 200)
      for (const status of [422, 422, 422, 422, 422, 429])
        await check(http.post('/api/login').send({ ...ADA, password: 'wrong' }), status)
    })

    if (engine === engines[0]) {
      it('passes --strict', async () => {
        expect(await app.elegant('openapi', '--strict', '--output', 'openapi.json')).not.to.include('is open')
      })

      it('types a client that calls it', async () => {
        const printed = await runTypedClient(contract.document, CLIENT, { API: server.url, TOKEN: token })
        expect(printed).to.deep.equal(['3.00', ['Typed'], 5, 204])
      })
    }
  })
}

describe('the description of a generated application with teams and owners', function () {
  this.timeout(180_000)

  it('passes --strict', async () => {
    const app = await GeneratedApp.emptyFolder()
    await app.elegant('new', '.', '--teams', '--no-install', '--package', repository)
    await app.elegant(
      'make:crud',
      'Customer',
      'name:string:unique',
      'meta:json?',
      'agent:belongsTo:User?',
      '--views',
    )
    await app.elegant(
      'make:crud',
      'Memo',
      'title:string',
      'status:enum:open,done',
      '--owner',
      'user',
      '--views',
    )
    await app.elegant('migrate')
    await app.elegant('openapi', '--strict', '--output', 'openapi.json')
    const { document } = await Contract.of(JSON.parse(await app.read('openapi.json')))

    expect(document.paths).to.include.keys('/api/customers', '/api/memos', '/customers', '/memos')
    expect(document.components.schemas.CustomerResource.properties.name).to.deep.equal({ type: 'string' })
  })
})

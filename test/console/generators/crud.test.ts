import { expect } from 'chai'
import supertest from 'supertest'
import { engines } from '../../helpers/engines.js'
import { GeneratedApp } from '../../helpers/generated-app.js'

const FIELDS = [
  'title:string',
  'sku:string:20:unique',
  'price:decimal',
  'fortune:decimal(30,4)?',
  'body:text?',
  'status:enum:draft,published',
  'released_on:date?',
  'opens:time?',
  'seen_at:dateTime?',
  'stock:integer?',
  'views:bigInteger?',
  'weight:float?',
  'meta:json?',
  'code:uuid?:unique',
  'contact:email?',
  'link:url?',
  'category:belongsTo',
  'author:belongsTo:User?',
  // Keywords, of which the last two are also members of every model.
  'order:integer?',
  'class:string?',
  'delete:boolean?',
  'exists:boolean?',
]

const REFUSED = {
  title: [null, '', 7, ['a'], 'x'.repeat(256), 'a\0b', 'a\ud800b'],
  price: [null, '1.005', 1.005, '100000000.00', 1e21, '1e2', 'cheap', true, {}],
  fortune: ['9'.repeat(27), 0.1 + 0.2, 123456789012345.67],
  body: ['a\0b', 'x'.repeat(1_000_001)],
  status: ['Draft', 'other', 1],
  released_on: ['2023-02-29', '2024-13-01', '0000-01-01', '10000-01-01', '2024-01-15T10:00:00Z', 20240115],
  opens: ['24:00:00', '09:30:00.5', 'noon'],
  seen_at: ['2023-02-29T00:00:00Z', '0000-01-01T00:00:00Z', '9999-12-31T23:59:59-05:00', 'soon', 5],
  stock: [2 ** 31, 1.5, 'many', true],
  views: ['9223372036854775808', '1.5'],
  weight: ['1e999', 'heavy'],
  meta: ['text', 5, { deep: ['a\0b'] }, { 'a\ud800': 1 }],
  code: ['not-a-uuid', 5],
  contact: ['nobody'],
  link: ['javascript:alert(1)'],
  category_id: [null, 999_999, -1, '1 or 1', 1e30],
  delete: ['maybe', 2],
}

for (const engine of engines) {
  describe(`make:crud on ${engine.name}`, function () {
    this.timeout(600_000)
    let database, app, server, token, category
    let serial = 0

    const send = (method, path, body?) =>
      supertest(server.url)[method](`/api/${path}`).auth(token, { type: 'bearer' }).send(body)
    const valid = (more = {}) => ({
      title: 'Pen',
      sku: `sku-${++serial}`,
      price: '2.50',
      status: 'draft',
      category_id: category.id,
      ...more,
    })
    const create = async (more?) => (await send('post', 'posts', valid(more)).expect(201)).body

    before(async () => {
      database = await engine.scratch()
      app = await GeneratedApp.withCruds(
        database.connection,
        ['Category', 'name:string:unique', 'parent:belongsTo:Category?', '--public'],
        ['Post', ...FIELDS, '--views'],
      )
      server = await app.start()
      const account = { name: 'Reader', email: 'reader@example.com', password: 'a long password' }
      token = (await supertest(server.url).post('/api/register').send(account).expect(201)).body.token
      category = (await supertest(server.url).post('/api/categories').send({ name: 'Pens' }).expect(201)).body
    })
    after(async () => {
      await server?.stop()
      await database.drop()
    })

    it('writes tests that pass, and that leave the development database alone', async () => {
      expect(await app.run('npm', 'test')).to.match(/\b[45]\d passing/)
      expect((await send('get', 'categories')).body.data).to.deep.equal([category])
      await send('get', 'user').expect(200)
    })

    it('writes models that agree with their tables', async () => {
      await app.elegant('model:check')
    })

    it('gives back every value exactly', async () => {
      const values = {
        title: `${'😀'.repeat(250)}'"<%\\`,
        price: '-99999999.99',
        fortune: '99999999999999999999999999.9999',
        body: '😀'.repeat(20_000),
        released_on: '0001-01-01',
        opens: '23:59:59',
        seen_at: '9999-12-31T23:59:59.999Z',
        stock: -(2 ** 31),
        views: '9223372036854775807',
        weight: 0.1 + 0.2,
        meta: [],
        order: 0,
        class: 'first',
        delete: false,
        exists: true,
      }
      const post = await create(values)
      expect(post).to.deep.include({ ...values, link: null })
      await send('get', `posts/${post.id}`).expect(200, post)
      await send('put', `posts/${post.id}`, post).expect(200, post)
    })

    it('takes a decimal as a number or as text', async () => {
      for (const [price, stored] of [
        [19.99, '19.99'],
        [3, '3.00'],
        ['0.1', '0.10'],
      ])
        expect((await create({ price })).price).to.equal(stored)
    })

    it('refuses what a column cannot hold, on create and on update', async () => {
      const post = await create()
      for (const [field, values] of Object.entries(REFUSED)) {
        for (const value of values) {
          const created = await send('post', 'posts', valid({ [field]: value }))
          const updated = await send('patch', `posts/${post.id}`, { [field]: value })
          for (const { status, body } of [created, updated]) {
            const label = `${field} = ${JSON.stringify(value).slice(0, 40)}: ${body.message}`
            expect([status, Object.keys(body.errors ?? {})], label).to.deep.equal([422, [field]])
          }
        }
      }
      await send('get', `posts/${post.id}`).expect(200, post)
    })

    it('clears a nullable field, and ignores what is no field', async () => {
      const post = await create({ stock: 3 })
      const { body } = await send('patch', `posts/${post.id}`, { stock: null, id: 999, created_at: null })
      expect(body).to.include({ stock: null, id: post.id, created_at: post.created_at })
    })

    it('lets one of several parallel duplicates through', async () => {
      const input = valid()
      const answers = await Promise.all(Array.from({ length: 8 }, () => send('post', 'posts', input)))
      const outcomes = answers.map(({ status, body }) => `${status} ${Object.keys(body.errors ?? {}).join()}`)
      expect(outcomes.sort()).to.deep.equal(['201 ', ...Array(7).fill('422 sku')])
    })

    it('keeps a parent that is referred to', async () => {
      await create()
      const { body } = await send('delete', `categories/${category.id}`).expect(409)
      expect(body.code).to.equal('E_STILL_REFERENCED')
      expect(body.message).to.include('posts')
    })

    it('answers 404 for any id that names nothing', async () => {
      for (const id of ['999999', 'abc', '1.5', '9'.repeat(30), '%00'])
        await send('get', `posts/${id}`).expect(404)
    })

    it('filters, sorts and includes, and shows of an author only what is public', async () => {
      for (const price of ['9.00', '100.00', '20.00']) await create({ class: 'listed', price, author_id: 1 })
      const { body } = await send('get', 'posts?filter[class]=listed&sort=-price&include=author,category')
      expect(body.data.map(({ price }) => price)).to.deep.equal(['100.00', '20.00', '9.00'])
      expect(body.data[0]).to.deep.include({ author: { id: 1, name: 'Reader' }, category })
    })

    it('shows stored text as text, and fills the form with it', async () => {
      const post = await create({ title: '"><script>', seen_at: '2024-01-15T09:30:00.123Z', delete: false })
      const browser = supertest.agent(server.url)
      await browser.get('/posts').accept('html').expect(302).expect('Location', '/login')
      const _token = /name="_token" value="(.+?)"/.exec((await browser.get('/login')).text)![1]
      await browser
        .post('/login')
        .type('form')
        .send({ _token, email: 'reader@example.com', password: 'a long password' })

      const { text } = await browser.get(`/posts/${post.id}/edit`).expect(200)
      expect(text).to.include('&gt;&lt;script&gt;').and.not.include('<script>')
      expect(text).to.include('value="2024-01-15T09:30:00.123"').and.include('value="false" selected')
      expect(text).to.include(`value="${category.id}" selected>Pens`)
    })

    it('seeds', async () => {
      const total = async () => (await send('get', 'posts')).body.meta.total
      const before = await total()
      await app.elegant('db:seed', 'PostSeeder')
      expect(await total()).to.equal(before + 10)
    })
  })
}

import { type } from 'arktype'
import { expect } from 'chai'
import { ApiDoc, Controller, Get, Post, Route, SchemaRequest, UploadedFile, withApiDoc } from 'espalier'
import * as v from 'valibot'
import { z } from 'zod'
import * as mini from 'zod/mini'
import { Contract } from '../helpers/openapi.js'
import { testApp } from '../helpers/test-app.js'

const zodPart = z.object({ size: z.number(), parts: z.lazy(() => z.array(zodPart)).optional() })
const valibotPart = v.object({ size: v.number(), parts: v.optional(v.lazy(() => v.array(valibotPart))) })

const LIBRARIES = {
  Zod: {
    order: z.object({
      title: z.string().max(5),
      count: z.int().min(1).default(1),
      note: z.string().nullable().optional(),
      part: zodPart.optional(),
    }),
    upload: z.object({
      logo: z.file().mime(['image/png', 'image/gif']).max(9),
      more: z.instanceof(UploadedFile),
    }),
    dated: z.object({ due: z.date(), serial: z.bigint() }),
    transformed: z.object({ size: z.string().transform((text) => text.length) }),
  },
  Valibot: {
    order: v.object({
      title: v.pipe(v.string(), v.maxLength(5)),
      count: v.optional(v.pipe(v.number(), v.integer(), v.minValue(1)), 1),
      note: v.nullish(v.string()),
      part: v.optional(valibotPart),
    }),
    upload: v.object({ logo: v.pipe(v.file(), v.maxSize(9)), more: v.instance(UploadedFile) }),
    dated: v.object({ due: v.date(), serial: v.bigint() }),
    transformed: v.object({
      size: v.pipe(
        v.string(),
        v.transform((text) => text.length),
      ),
    }),
  },
  ArkType: {
    order: type({
      title: 'string <= 5',
      count: 'number.integer >= 1 = 1',
      'note?': 'string | null',
      'part?': type({ size: 'number', 'parts?': 'this[]' }),
    }),
    upload: type({ logo: 'File', more: type.instanceOf(UploadedFile) }),
    dated: type({ due: 'Date', serial: 'bigint' }),
    transformed: type({ size: type('string').pipe((text) => text.length) }),
  },
}

async function describeApp(options) {
  const app = await testApp(options)
  const gaps = []
  const contract = await Contract.of(await app.openapi({ onGap: (gap) => gaps.push(gap) }))
  return { http: app.client(), contract, gaps, ...contract.document }
}

for (const [library, { order, upload, dated, transformed }] of Object.entries(LIBRARIES)) {
  describe(`a schema of ${library} in the API description`, () => {
    class StoreOrder extends SchemaRequest(order) {}

    @Controller()
    class Orders {
      @Post('/orders') store(input: StoreOrder) {
        return input
      }

      @Get('/orders')
      @ApiDoc({ responses: { 200: [order] } })
      index(input: StoreOrder) {
        return JSON.parse(JSON.stringify([Object.assign(input, { id: 1 })]))
      }
    }

    it('accepts just the bodies that the schema does, and describes its result', async () => {
      const { http, contract, gaps } = await describeApp({ controllers: [Orders] })
      const good = [{}, { count: 2, note: null }, { part: { size: 1, parts: [{ size: 2 }] } }, { other: 1 }]
      const bad = [
        { title: undefined },
        { title: 'Too long' },
        { count: 0 },
        { count: '2' },
        { part: { size: 1, parts: [{}] } },
      ]

      for (const change of [...good, ...bad]) {
        const body = JSON.parse(JSON.stringify({ title: 'Pens', ...change }))
        const response = await http.post('/orders').send(body)
        const expected = good.includes(change) ? [200, true] : [422, false]
        expect([response.status, contract.accepts('StoreOrder', body)], JSON.stringify(body)).to.deep.equal(
          expected,
        )
        contract.check(response)
      }
      contract.check(await http.get('/orders?title=Ink&count=2').expect(200))
      expect(gaps).to.deep.equal([])
    })

    it('gives query parameters, and the media type that can carry its values', async () => {
      const routes = () => {
        Route.post('/upload', async ({ request }) => {
          await request.validate(upload)
        })
        Route.post('/dated', ({ request }) => request.validate(dated))
      }
      const { http, contract, paths, gaps } = await describeApp({ controllers: [Orders], routes })
      const parameters = Object.fromEntries(paths['/orders'].get.parameters.map((each) => [each.name, each]))
      const { logo, more } =
        paths['/upload'].post.requestBody.content['multipart/form-data'].schema.properties

      expect(parameters).to.include.keys('title', 'count', 'note', 'part[size]')
      expect([parameters.title.required, parameters.count.required]).to.deep.equal([true, false])
      expect(parameters.note.schema).to.deep.equal({ type: 'string' })
      for (const file of [logo, more])
        expect(file).to.include({ type: 'string', format: 'binary' }).and.not.have.property('maxLength')
      expect(paths['/dated'].post.requestBody.content).to.have.keys('application/x-www-form-urlencoded')
      contract.check(
        await http.post('/dated').type('form').send('due=2025-03-14&serial=9007199254740993').expect(200),
      )
      expect(gaps).to.deep.equal([])
    })

    it('leaves open, and lists, what a transform gives', async () => {
      const routes = () => Route.post('/', ({ request }) => request.validate(transformed))
      const { http, contract, paths, gaps } = await describeApp({ routes })

      expect(paths['/'].post.requestBody.content['application/json'].schema.properties.size).to.deep.equal({
        type: 'string',
      })
      contract.check(await http.post('/').send({ size: 'four' }).expect(200, { size: 4 }))
      expect(gaps.map(({ place }) => place)).to.deep.equal(['response 200, at size'])
    })
  })
}

describe('input in the API description', () => {
  const checking =
    (schema) =>
    async ({ request }) => {
      await request.validate(schema)
    }

  it('is open and listed where a library gives no JSON Schema, until it is declared', async () => {
    const schema = mini.object({ a: mini.string() })
    const input = { type: 'object', properties: { a: { type: 'string' } }, required: ['a'] }
    const routes = () => {
      Route.match(['GET', 'POST'], '/open', checking(schema))
      Route.post('/custom', checking(z.object({ a: z.custom(() => true) })))
      Route.match(['GET', 'POST'], '/declared', withApiDoc({ input }, checking(schema)))
    }
    const { paths, gaps } = await describeApp({ routes })

    expect(gaps.map(({ route, place }) => `${route}: ${place}`)).to.deep.equal([
      'GET /open: request',
      'POST /open: request',
      'POST /custom: request, at a',
    ])
    expect(paths['/declared'].post.requestBody.content['application/json'].schema).to.deep.equal(input)
    expect(paths['/declared'].get.parameters).to.deep.equal([
      { name: 'a', in: 'query', required: true, schema: { type: 'string' } },
    ])
  })

  it('stays JSON for a date that the schema coerces, and names a schema that has an id', async () => {
    const schema = z.object({ due: z.coerce.date() }).meta({ id: 'Deadline' })
    const routes = () => ['/a', '/b'].map((path) => Route.post(path, checking(schema)))
    const { paths, components } = await describeApp({ routes })

    for (const path of ['/a', '/b']) {
      expect(paths[path].post.requestBody.content).to.deep.equal({
        'application/json': { schema: { $ref: '#/components/schemas/Deadline' } },
      })
    }
    expect(components.schemas.Deadline.properties.due).to.deep.equal({ type: 'string', format: 'date-time' })
  })

  it('names both sides of a schema that gives other than it takes', async () => {
    const schema = z.object({ size: z.number().default(1) }).meta({ id: 'Box' })
    const routes = () =>
      Route.post(
        '/',
        withApiDoc({ responses: { 200: schema } }, ({ request }) => request.validate(schema)),
      )
    const { schemas } = (await describeApp({ routes })).components

    expect([schemas.BoxInput.required, schemas.Box.required]).to.deep.equal([undefined, ['size']])
  })

  it('demands nothing of rules that run only on some requests', async () => {
    const routes = () =>
      Route.match(['GET', 'POST'], '/', async ({ request }) => {
        if (request.has('company')) await request.validate({ vat: 'required|string' })
        else await request.validate({ name: 'required|string' })
      })
    const { paths } = await describeApp({ routes })

    expect(paths['/'].post.requestBody.required).to.equal(false)
    expect(paths['/'].post.requestBody.content['application/json'].schema.anyOf).to.have.length(3)
    expect(paths['/'].get.parameters.map(({ name, required }) => [name, required])).to.deep.equal([
      ['vat', false],
      ['name', false],
    ])
  })
})

import { type } from 'arktype'
import { expect } from 'chai'
import { Type } from 'class-transformer'
import { Controller, Post, Route, Rules, SchemaRequest, UploadedFile, Validator } from 'espalier'
import fc from 'fast-check'
import * as v from 'valibot'
import { z } from 'zod'
import * as mini from 'zod/mini'
import { z as z3 } from 'zod/v3'
import { serve } from '../helpers/application.js'
import { Browser } from '../helpers/browser.js'

const PNG = Buffer.from(
  'iVBORw0KGgoAAAANSUhEUgAAAAEAAAABCAYAAAAfFcSJAAAADUlEQVR42mNk+M9QDwADhgGAWjR9awAAAABJRU5ErkJggg==',
  'base64',
)

const zodOrder = (zod) =>
  zod.object({
    title: zod.string().min(1),
    code: zod.string().optional(),
    count: zod.number().int(),
    serial: zod.bigint().optional(),
    gift: zod.boolean(),
    due: zod.date().nullable().optional(),
    floor: zod.union([zod.literal(1), zod.literal(2), zod.literal('top')]).default(1),
    tags: zod.array(zod.number()),
    lines: zod.array(zod.object({ price: zod.number() })).optional(),
  })

/** The same order in each library. */
const ORDERS = {
  Zod: zodOrder(z),
  'Zod 3': zodOrder(z3),
  'Zod Mini': mini.object({
    title: mini.string().check(mini.minLength(1)),
    code: mini.optional(mini.string()),
    count: mini.int(),
    serial: mini.optional(mini.bigint()),
    gift: mini.boolean(),
    due: mini.nullish(mini.date()),
    floor: mini._default(mini.literal([1, 2, 'top']), 1),
    tags: mini.array(mini.number()),
    lines: mini.optional(mini.array(mini.object({ price: mini.number() }))),
  }),
  Valibot: v.object({
    title: v.pipe(v.string(), v.minLength(1)),
    code: v.optional(v.string()),
    count: v.pipe(v.number(), v.integer()),
    serial: v.optional(v.bigint()),
    gift: v.boolean(),
    due: v.nullish(v.date()),
    floor: v.optional(v.picklist([1, 2, 'top']), 1),
    tags: v.array(v.number()),
    lines: v.optional(v.array(v.object({ price: v.number() }))),
  }),
  ArkType: type({
    title: 'string > 0',
    'code?': 'string',
    count: 'number.integer',
    'serial?': 'bigint',
    gift: 'boolean',
    'due?': 'Date | null',
    floor: "1 | 2 | 'top' = 1",
    tags: 'number[]',
    'lines?': type({ price: 'number' }).array(),
  }),
}

/** Serves some rules at `/`. Each sender gives what the action got, or the fields that failed. */
async function checkedBy(rules, options = {}) {
  let got
  const routes = () => Route.any('/', async ({ request }) => void (got = await request.validate(rules)))
  const { http } = await serve({ routes, ...options })
  const outcome = async (request) => {
    const { status, body } = await request
    expect(status, JSON.stringify(body)).to.be.oneOf([200, 422])
    return status === 200 ? got : Object.keys(body.errors).sort()
  }
  const form = (text) => outcome(http.post('/').type('form').send(text))
  const json = (body, query = '') => outcome(http.post(`/${query}`).type('json').send(body))
  return { http, outcome, form, json }
}

for (const [library, Order] of Object.entries(ORDERS)) {
  describe(`a schema of ${library}`, () => {
    const LEAST = { title: 'Pens', count: 2, gift: false, floor: 1, tags: [] }

    it('converts the text of a form, a multipart form and a query string', async () => {
      const { http, outcome, form } = await checkedBy(Order)
      const text =
        'title=007&count=2&serial=9007199254740993&gift=0&gift=on&due=2025-03-14&floor=2&tags=1.5' +
        '&lines[3][price]=4&lines[3][secret]=1&lines[9][price]=-1e2&admin=1'
      const order = {
        title: '007',
        count: 2,
        serial: 9007199254740993n,
        gift: true,
        due: new Date('2025-03-14'),
        floor: 2,
        tags: [1.5],
        lines: [{ price: 4 }, { price: -100 }],
      }
      const multipart = http.post('/')
      for (const [name, value] of new URLSearchParams(text)) void multipart.field(name, value)

      expect(await form(text)).to.deep.equal(order)
      expect(await outcome(multipart)).to.deep.equal(order)
      expect(await outcome(http.get(`/?${text}`))).to.deep.equal(order)
      expect(await form('title=Pens&count=2&floor=top')).to.deep.equal({ ...LEAST, floor: 'top' })
    })

    it('reads blank and unsent fields alike with and without the middleware that makes them null', async () => {
      for (const middleware of [[], ['convertEmptyStringsToNull']]) {
        const { http, outcome, form } = await checkedBy(Order, { config: { http: { middleware } } })

        expect(await form('title=Pens&count=2&code=&serial=&due=&floor=&tags=')).to.deep.equal({
          ...LEAST,
          due: null,
        })
        expect(await form('title=&count=')).to.deep.equal(['count', 'title'])
        // With no form, nothing says that a box was left unchecked.
        expect(await outcome(http.post('/?title=Pens&count=2'))).to.deep.equal(['gift', 'tags'])
      }
    })

    it('refuses text that it cannot convert whole', async () => {
      const { form } = await checkedBy(Order)
      const text =
        'title=a%00&count=9007199254740993&serial=1.5&gift=maybe&due=2025-02-30&floor=3' +
        '&tags[]=0x10&tags[]=1e999&tags[]=0.12345678901234567891&tags[]=1'

      expect(await form(text)).to.deep.equal('count due floor gift serial tags.0 tags.1 tags.2'.split(' '))
      expect(await form('title=a%00&count=1')).to.deep.equal(['title'])
    })

    it('leaves a JSON body as it is, and converts the query string beside it', async () => {
      const { json } = await checkedBy(Order)

      expect(await json({ ...LEAST, admin: true })).to.deep.equal(LEAST)
      expect(await json({ title: 'Pens', count: '2', gift: 'on', tags: 1 })).to.deep.equal([
        'count',
        'gift',
        'tags',
      ])
      expect(await json({ title: 'Pens', count: 2 })).to.deep.equal(['gift', 'tags'])
      expect(await json(LEAST, '?floor=2&count=9&serial=5')).to.deep.equal({ ...LEAST, serial: 5n })
      expect(await json('[]')).not.to.be.empty
    })

    it('is injected, answers 422 as rules do, and sends a form back with its errors and input', async () => {
      class StoreOrder extends SchemaRequest(Order) {
        summary() {
          return `${this.count + 1} ${this.title}`
        }
      }
      @Controller()
      class Orders {
        @Post('/orders') store(input: StoreOrder) {
          return input.summary()
        }
      }
      const routes = () => {
        Route.get('/form', ({ session }) => session.all()).middleware('web')
        Route.post('/form', ({ request }) => request.validate(StoreOrder)).middleware('web')
        Route.post('/bag', ({ request }) => request.validateWithBag('order', Order)).middleware('web')
      }
      const config = { session: { driver: 'memory' }, csrf: { except: ['*'] } }
      const { http, url } = await serve({ controllers: [Orders], routes, config })

      await http.post('/orders').type('form').send('title=Pens&count=2').expect(200, '3 Pens')
      const { body } = await http
        .post('/orders')
        .send({ ...LEAST, count: 'x', lines: [{}] })
        .expect(422)
      expect(body).to.have.keys('message', 'errors')
      expect(body.errors).to.have.keys('count', 'lines.0.price')
      expect(body.message).to.equal(`${Object.values(body.errors)[0][0]} (+1)`)

      const browser = new Browser(url)
      const headers = { accept: 'text/html', referer: `${url}/form` }
      for (const path of ['/form', '/bag']) {
        const answer = await browser.submit(path, { title: 'Pens', count: 'x' }, headers)
        expect([answer.status, answer.headers.get('location')]).to.deep.equal([302, '/form'])
        const { text } = await browser.request('/form')
        expect(text).to.include('{"title":"Pens","count":"x"}')
        expect(text).to.include(path === '/bag' ? '{"order":{"count":[' : '{"count":[')
      }
    })

    it('works in Validator, which converts nothing', async () => {
      expect(await Validator.make({ ...LEAST, admin: true }, Order).validate()).to.deep.equal(LEAST)
      const validation = Validator.make({ ...LEAST, count: '2', tags: ['a', 'b', 'c'] }, Order).maxErrors(2)
      expect(await validation.after((each) => each.errors().add('late', 'Too late.')).fails()).to.equal(true)
      expect(validation.errors().count()).to.equal(3)
      expect(Object.values(validation.failed())).to.deep.equal([['schema'], ['schema']])

      const mixed = (note) => Validator.make({ ...LEAST, note }, Order).sometimes('note', 'max:2', () => true)
      expect(await mixed('ok').validate()).to.deep.equal({ ...LEAST, note: 'ok' })
      expect(await mixed('long').fails()).to.equal(true)
    })

    it("checks one field among rules, and that field is the schema's result", async () => {
      class Delivery {
        @Rules(Order) order: object
      }
      const byRules = await checkedBy({ order: Order, note: 'required' })
      const byClass = await checkedBy(Delivery)

      expect(await byRules.form('order[title]=Pens&order[count]=2&order[admin]=1&note=5')).to.deep.equal({
        order: LEAST,
        note: '5',
      })
      expect(await byRules.json({ order: { ...LEAST, count: 'x' } })).to.deep.equal(['note', 'order.count'])
      expect(await byRules.json({ note: 'a' })).to.deep.equal(['order'])
      expect({ ...(await byClass.json({ order: { ...LEAST, admin: 1 } })) }).to.deep.equal({ order: LEAST })
      expect(await byClass.json({ order: { ...LEAST, count: 'x' } })).to.deep.equal(['order.count'])
    })
  })
}

describe('schemas', () => {
  it('get an upload as a File with the type of its content, or as it is', async () => {
    const schemas = [
      z.object({ logo: z.file().mime('image/png'), pages: z.array(z.instanceof(UploadedFile)) }),
      v.object({
        logo: v.pipe(v.file(), v.mimeType(['image/png'])),
        pages: v.array(v.instance(UploadedFile)),
      }),
      type({
        logo: type('File').narrow((file) => file.type === 'image/png'),
        pages: type.instanceOf(UploadedFile).array(),
      }),
    ]
    const routes = () =>
      Route.post('/:at', async ({ request }, at) => {
        const { logo, pages } = await request.validate(schemas[at])
        return [logo.name, Buffer.from(await logo.arrayBuffer()).equals(PNG), await pages[0].get()]
      })
    const { http } = await serve({ routes })

    for (const at of schemas.keys()) {
      const send = (logo) =>
        http.post(`/${at}`).attach('logo', logo, 'logo.png').attach('pages', Buffer.from('One'), 'a.txt')
      await send(PNG).expect(200, ['logo.png', true, 'One'])
      expect((await send(Buffer.from('<script>')).expect(422)).body.errors).to.have.keys('logo')
    }
  })

  it('run an asynchronous check once, and fail with its error', async () => {
    const asked = []
    const isFree = async (name) => {
      asked.push(name)
      if (name === 'crash') throw new Error('The lookup failed')
      return name !== 'taken'
    }
    for (const schema of [
      z.object({ name: z.string().refine(isFree, 'It is taken.') }),
      v.objectAsync({ name: v.pipeAsync(v.string(), v.checkAsync(isFree, 'It is taken.')) }),
    ]) {
      const { http } = await checkedBy(schema)
      await http.post('/').send({ name: 'free' }).expect(200)
      await http
        .post('/')
        .send({ name: 'taken' })
        .expect(422, { message: 'It is taken.', errors: { name: ['It is taken.'] } })
      await http.post('/').send({ name: 'crash' }).expect(500)
      expect(asked.splice(0)).to.deep.equal(['free', 'taken', 'crash'])
    }
  })

  it('convert by the variant that a union names, and through a schema that contains itself', async () => {
    const zodNode = z.object({ size: z.number(), next: z.lazy(() => zodNode).optional() })
    const valibotNode = v.object({ size: v.number(), next: v.optional(v.lazy(() => valibotNode)) })
    const arkNode = type({ size: 'number', 'next?': 'this' })
    for (const schema of [
      z.discriminatedUnion('kind', [
        z.object({ kind: z.literal('text'), value: z.string() }),
        z.object({ kind: z.literal('tree'), value: zodNode, open: z.boolean() }),
        z.object({ kind: z.literal('count'), value: z.number() }),
      ]),
      v.variant('kind', [
        v.object({ kind: v.literal('text'), value: v.string() }),
        v.object({ kind: v.literal('tree'), value: valibotNode, open: v.boolean() }),
        v.object({ kind: v.literal('count'), value: v.number() }),
      ]),
      type({ kind: "'text'", value: 'string' })
        .or({ kind: "'tree'", value: arkNode, open: 'boolean' })
        .or({ kind: "'count'", value: 'number' }),
    ]) {
      const { form } = await checkedBy(schema)
      expect(await form('kind=text&value=5&open=1')).to.deep.equal({ kind: 'text', value: '5' })
      expect(await form('kind=count&value=5')).to.deep.equal({ kind: 'count', value: 5 })
      expect(await form('kind=tree&value[size]=1&value[next][size]=2')).to.deep.equal({
        kind: 'tree',
        value: { size: 1, next: { size: 2 } },
        open: false,
      })
    }
  })

  it("that are strict take a form's token, and those that are loose keep other fields", async () => {
    for (const strict of [z.strictObject({ a: z.number() }), type({ '+': 'reject', a: 'number' })]) {
      const { form } = await checkedBy(strict)
      expect(await form('a=1&_token=x&_method=PUT')).to.deep.equal({ a: 1 })
      expect(await form('a=1&b=2')).to.have.length(1)
    }
    for (const loose of [z.looseObject({ a: z.number() }), type({ '[string]': 'unknown', a: 'number' })])
      expect(await (await checkedBy(loose)).form('a=1&b=2')).to.deep.equal({ a: 1, b: '2' })
  })

  it('that coerce neither round a number nor take "false" for true', async () => {
    const { http, form, json } = await checkedBy(z.object({ id: z.coerce.number(), on: z.coerce.boolean() }))

    expect(await form('id=5&on=false')).to.deep.equal({ id: 5, on: false })
    expect(await form('id=&on=1')).to.deep.equal(['id'])
    expect(await json('{"id":9007199254740993,"on":true}')).to.deep.equal(['id'])
    expect((await http.get('/?id=9007199254740993')).body.errors).to.deep.equal({
      id: ['The id field has more digits than a number can hold.'],
    })
  })

  it('get a number with every digit that was sent, or none', async () => {
    const { form } = await checkedBy(z.object({ n: z.number() }))
    const digits = fc.stringMatching(/^[0-9]{1,18}$/)
    const law = fc.asyncProperty(digits, digits, fc.boolean(), async (whole, fraction, hasFraction) => {
      const sent = `${BigInt(whole) + 1n}${hasFraction ? `.${fraction}1` : ''}`
      const got = await form(`n=${sent}`)
      if (Array.isArray(got)) expect(sent.replace('.', '')).to.have.length.above(15)
      else expect(String(got.n)).to.equal(sent)
    })
    await fc.assert(law, { seed: 21, numRuns: 80 })
  })

  it('of another library are converted by their JSON Schema, if they have one', async () => {
    const standard = { version: 1, vendor: 'other', validate: (value) => ({ value }) }
    const input = () => ({ type: 'object', properties: { n: { type: ['integer', 'null'] } } })

    const described = await checkedBy({ '~standard': { ...standard, jsonSchema: { input } } })
    expect(await described.form('n=1&m=2')).to.deep.equal({ n: 1, m: '2' })
    expect(await (await checkedBy({ '~standard': standard })).form('n=1')).to.deep.equal({ n: '1' })
  })

  it('take a list as the body, and report a fault of the whole under "body"', async () => {
    const { json } = await checkedBy(z.array(z.number()).max(2))

    expect(await json([1, 2])).to.deep.equal([1, 2])
    expect(await json([1, 'a'])).to.deep.equal(['1'])
    expect(await json([1, 2, 3])).to.deep.equal(['body'])
  })

  it('are refused where their checks would not run', async () => {
    class Named extends SchemaRequest(z.object({ name: z.string() })) {}
    class Mixed extends Named {
      @Rules('unique:users') email: string
    }
    class Nesting {
      @Rules('required') @Type(() => Named) inner: object
    }
    class Lone extends SchemaRequest(z.object({}).transform(() => [1])) {}

    expect(() => SchemaRequest({ name: z.string() }))
      .to.throw('Wrap the fields')
      .with.property('code', 'E_INVALID_RULE')
    for (const [input, fix] of [
      [Mixed, 'Put those checks in the schema'],
      [Nesting, 'Give the field @Rules(schema)'],
      [Lone, 'Call request.validate(schema)'],
    ]) {
      const { http, logs } = await serve({
        routes: () => Route.post('/', ({ request }) => request.validate(input)),
      })
      await http.post('/').send({ name: 'a' }).expect(500)
      expect(logs.find(({ err }) => err).err.message).to.include(fix)
    }

    @Controller()
    class Direct {
      @Post('/') store(_input) {}
    }
    Reflect.defineMetadata('design:paramtypes', [type({ name: 'string' })], Direct.prototype, 'store')
    const refusal = await serve({ controllers: [Direct] }).catch((error) => error)
    expect(refusal.message).to.include('extends SchemaRequest(schema)')
  })
})

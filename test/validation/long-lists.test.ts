import 'reflect-metadata'
import { setImmediate as tick } from 'node:timers/promises'
import { expect } from 'chai'
import { Type } from 'class-transformer'
import {
  ArrayMaxSize,
  ArrayUnique,
  IsOptional,
  IsString,
  Validate,
  ValidateIf,
  ValidateNested,
  ValidatorConstraint,
} from 'class-validator'
import { createApp, DB, Model, Route, Rule, Rules, Schema, Validator } from 'espalier'
import fc from 'fast-check'
import { serve } from '../helpers/application.js'
import { engines } from '../helpers/engines.js'
import { expectFailure } from '../helpers/failure.js'
import { Project } from '../helpers/project.js'

const times = <T>(length: number, make: (at: number) => T) => Array.from({ length }, (_, at) => make(at))

async function failedBy(data, rules, prepare = (validation) => validation) {
  const validation = prepare(Validator.make(data, rules))
  await validation.passes()
  return validation.failed()
}

/** Gives a function that posts a body, and answers with the errors or else with what `inspect` makes of the input. */
async function validating(rules, config = {}, inspect = (input) => input) {
  const routes = () => Route.post('/', async ({ request }) => inspect(await request.validate(rules)))
  const { http } = await serve({ routes, config })
  return async (sent) => {
    const { status, body } = await http.post('/').accept('json').send(sent)
    expect(status).to.be.oneOf([200, 422])
    return body.errors ?? body
  }
}

class Line {
  @IsString() name: string
  @IsOptional() @IsString() note?: string
  unset?: string
}

describe('validating a long list', () => {
  it('stops at a list that has too many items, and not at one that has too few', async () => {
    const lines = times(12, () => ({}))
    for (const size of ['max:11', 'size:11', 'between:1,11', 'lt:other']) {
      const failed = await failedBy(
        { lines, other: [] },
        { 'lines.*.a': 'required', lines: size, title: 'required' },
      )
      expect(failed, size).to.have.keys('lines', 'title')
    }
    expect(
      Object.keys(await failedBy({ lines }, { lines: 'size:13', 'lines.*.a': 'required' })),
    ).to.have.length(13)
    const nested = await failedBy({ a: [lines, [{}]] }, { 'a.*': 'max:11', 'a.*.*.b': 'required' })
    expect(nested).to.have.keys('a.0', 'a.1.0.b')
  })

  it('does the same for a request class, and cuts no list whose size goes unchecked', async () => {
    class Order {
      @ArrayMaxSize(11) @Type(() => Line) lines: Line[]
      @Rules('nullable|max:11') @Rules('integer', { each: true }) ids: number[]
    }
    class Draft {
      @ValidateIf(() => false) @ValidateNested() order: Order
    }
    const order = { lines: times(50, () => ({ sneaky: 1 })), ids: times(50, () => 'x') }
    expect(await (await validating(Order))(order)).to.have.keys('lines', 'ids')
    expect((await (await validating(Draft))({ order })).order.lines).to.eql(times(50, () => ({})))
  })

  it('reports the first errors only, as many as the setting says', async () => {
    class Order {
      @Type(() => Line) @ValidateNested() lines: Line[]
      @Rules('required') title: string
    }
    const lines = times(500, () => ({}))
    for (const rules of [{ 'lines.*.name': 'required' }, Order]) {
      expect(await (await validating(rules))({ lines })).to.have.keys(times(100, (at) => `lines.${at}.name`))
      const few = await validating(rules, { http: { limits: { validationErrors: 2 } } })
      expect(await few({ lines })).to.have.keys('lines.0.name', 'lines.1.name')
    }
    const all = await failedBy({ lines }, { 'lines.*.name': 'required' }, (each) => each.maxErrors(Infinity))
    expect(Object.keys(all)).to.have.length(500)
    await expectFailure(() => Validator.make({}, {}).maxErrors(0), 'E_INVALID_RULE', '1 or more')
    const none = createApp({ config: { http: { limits: { validationErrors: 0 } } } })
    await expectFailure(none, 'E_INVALID_CONFIG', 'validationErrors')
  })

  it('gives the same instances as a short one does', async () => {
    class Secretive extends Line {
      #secret = 'kept'
      secret() {
        return this.#secret
      }
    }
    class Order {
      @Type(() => Line) @ValidateNested() plain: Line[]
      @Type(() => Secretive) @ValidateNested() others: Secretive[]
      @Rules('exclude_if:drop.*,0', { each: true }) drop: number[]
    }
    const post = await validating(Order, {}, ({ plain, others, drop }) => [
      plain.every((line) => line instanceof Line && Object.keys(line).join() === 'name'),
      others.at(-1).secret(),
      drop,
    ])
    for (const length of [2, 1500]) {
      const lines = times(length, () => ({ name: 'a', unset: 'b' }))
      expect(await post({ plain: lines, others: lines, drop: [0, 1, 0, 2] })).to.eql([true, 'kept', [1, 2]])
    }
  })

  it('runs a bounded number of asynchronous validators at once, and each of them', async () => {
    const seen = { running: 0, most: 0, all: 0 }
    @ValidatorConstraint()
    class Slow {
      async validate(value) {
        seen.all++
        seen.most = Math.max(seen.most, ++seen.running)
        await tick()
        seen.running--
        return value !== 'bad'
      }
    }
    class Row {
      @Validate(Slow, { each: true }) cells: string[]
    }
    class Sheet {
      @Type(() => Row) @ValidateNested() rows: Row[]
    }
    const rows = times(3, () => ({ cells: [...times(1499, () => 'ok'), 'bad'] }))
    expect(await (await validating(Sheet))({ rows })).to.have.keys(times(3, (at) => `rows.${at}.cells.1499`))
    expect(seen).to.eql({ running: 0, most: 1000, all: 4500 })
  })

  it('finds a repeat in it with @ArrayUnique', async () => {
    class Tags {
      @ArrayUnique((tag) => tag.toLowerCase()) @IsString({ each: true }) tags: string[]
    }
    const post = await validating(Tags, {}, ({ tags }) => [tags.length, tags.constructor.name])
    const tags = times(500, (at) => `tag${at}`)
    expect(await post({ tags })).to.eql([500, 'Array'])
    expect(await post({ tags: [...tags, 'TAG7'] })).to.have.keys('tags')
  })

  it('reads a large field once, though every item refers to it', async () => {
    for (const rule of ['required_with:big', 'different:big', 'lte:big']) {
      let readings = 0
      const big = new Proxy({ a: 1, b: 2 }, { ownKeys: (target) => (readings++, Reflect.ownKeys(target)) })
      expect(await failedBy({ big, rows: times(200, () => ({ a: 1 })) }, { 'rows.*': rule })).to.eql({})
      expect(readings, rule).to.be.below(5)
    }
  })

  it('fits 120,000 empty rows in a heap of 96 MB', async () => {
    const project = await Project.create({
      'main.ts': `import 'reflect-metadata'
        import { Type } from 'class-transformer'
        import { ArrayMaxSize, IsOptional, IsString, ValidateNested } from 'class-validator'
        import { createApp, Route, Rules } from 'espalier'
        class Loose { @IsOptional() a?: string; @IsOptional() b?: string; @Rules('nullable') c?: string }
        class Strict { @IsString() a!: string; @IsString() b!: string; @Rules('required') c!: string }
        class Clever extends Strict { total() {} }
        class OfLoose { @ValidateNested() @Type(() => Loose) lines!: Loose[] }
        class OfStrict { @ValidateNested() @Type(() => Strict) lines!: Strict[] }
        class Capped { @ArrayMaxSize(100) @Type(() => Clever) lines!: Clever[] }
        const cases = [{ 'lines.*.a': 'required', 'lines.*.b': 'required' }, { 'lines.*.a': 'nullable' }, OfStrict, OfLoose, Capped]
        const app = await createApp({
          routes: () => Route.post('/:at', async ({ request }, at) => void (await request.validate(cases[at]))),
        })
        const [url, body] = [await app.listen(0), '{"lines":[' + '{},'.repeat(120_000) + '{}]}']
        for (const at of cases.keys()) {
          const headers = { 'content-type': 'application/json', connection: 'close' }
          console.log((await fetch(url + '/' + at, { method: 'POST', body, headers })).status)
        }
        await app.close()`,
    })
    const flags = ['--max-old-space-size=96', '--import', '@oxc-node/core/register', 'main.ts']
    const { stdout, stderr } = await project.spawn(flags).finished.finally(() => project.remove())
    expect(stdout, stderr).to.equal('422\n200\n422\n200\n422\n')
  })
})

describe('two megabytes of empty rows, with no greatest size', () => {
  it('fit in a heap of 256 MB, in many short lists too, or are refused', async () => {
    const project = await Project.create({
      'main.ts': `import 'reflect-metadata'
        import { Type } from 'class-transformer'
        import { IsOptional, ValidateNested } from 'class-validator'
        import { createApp, Route } from 'espalier'
        class Plain { @IsOptional() a?: number; @IsOptional() b?: number; @IsOptional() c?: number }
        class Clever extends Plain { total() {} }
        class OfClever { @ValidateNested() @Type(() => Clever) lines!: Clever[] }
        class OfPlain { @ValidateNested() @Type(() => Plain) lines!: Plain[] }
        class OfLists { @ValidateNested() @Type(() => OfPlain) lines!: OfPlain[] }
        const list = (item, length) => '{"lines":[' + Array(length).fill(item) + ']}'
        const cases = [[OfClever, list('{}', 660_000)], [OfClever, list('{"a":1}', 249_000)], [OfLists, list(list('{}', 900), 730)]]
        const app = await createApp({
          routes: () => Route.post('/:at', async ({ request }, at) => void (await request.validate(cases[at][0]))),
        })
        const url = await app.listen(0)
        for (const [at, [, body]] of cases.entries()) {
          const headers = { 'content-type': 'application/json', connection: 'close' }
          const answer = await fetch(url + '/' + at, { method: 'POST', body, headers })
          console.log(answer.status, (await answer.text()).includes('too many empty items'))
        }
        await app.close()`,
    })
    const flags = ['--max-old-space-size=256', '--import', '@oxc-node/core/register', 'main.ts']
    const { stdout, stderr } = await project.spawn(flags).finished.finally(() => project.remove())
    expect(stdout, stderr).to.equal('422 true\n200 false\n200 false\n')
  })
})

describe('a decimal field', () => {
  it('says that text is no number, and that a number has the wrong places', async () => {
    class Product {
      @Rules('decimal:0,2') price: string
    }
    for (const rules of [{ price: 'decimal:0,2' }, Product]) {
      const post = await validating(rules)
      expect(await post({ price: 'x' })).to.eql({ price: ['The price field takes a number.'] })
      expect(await post({ price: '1.234' })).to.eql({ price: ['The price field needs 0-2 decimal places.'] })
    }
    const own = Validator.make(
      { price: 'x' },
      { price: 'decimal:2' },
      { 'price.decimal': 'As 9.50, please.' },
    )
    await own.passes()
    expect([own.errors().all(), own.failed()]).to.eql([['As 9.50, please.'], { price: ['decimal'] }])
  })
})

for (const engine of engines) {
  describe(`exists and unique under a wildcard, on ${engine.name}`, () => {
    const UUID = '0b5e8f1c-6a3d-4e7b-9c2f-1d4a7b8e9f01'
    let scratch
    let statements: string[]
    let post

    class Tag extends Model {
      $casts = { code: 'integer' }
    }
    class Line {
      @Rules(['integer', Rule.exists(Tag, 'id').where('team', ({ request }) => request.input('team'))])
      tag: number
    }
    class Order {
      @Type(() => Line) @ValidateNested() lines: Line[]
    }

    before(async () => {
      scratch = await engine.scratch()
      const app = await createApp({ config: { database: scratch.config } })
      await Schema.create('tags', (table) => {
        table.id()
        table.integer('team')
        table.string('code')
        table.decimal('price', 8, 2)
        table.uuid('key').nullable()
        table.unique(['team', 'code'])
      })
      const codes = ['Pear', 'café', '07', 'fig ']
      await DB.table('tags').insert(
        times(1000, (at) => ({ team: 1, code: codes[at] ?? `t${at}`, price: at / 2, key: at ? null : UUID })),
      )
      await app.close()
    })
    beforeEach(async () => {
      post = await validating(Order, { database: scratch.config }, ({ lines }) => [lines.length])
      statements = []
      DB.listen(({ sql }) => statements.push(sql))
    })
    after(() => scratch.drop())

    it('ask once about 1,000 ids, and name those that are missing, in order', async () => {
      const ids: unknown[] = times(1000, (at) => at + 1)
      expect(await failedBy({ ids }, { 'ids.*': 'integer|exists:tags,id' })).to.eql({})
      expect(statements).to.have.length(1)

      const spoiled = Object.assign([...ids], { 3: 5000, 4: 'x', 7: '6000', 9: null })
      const failed = await failedBy({ ids: spoiled }, { 'ids.*': 'nullable|integer|exists:tags,id|min:2' })
      expect(Object.entries(failed).join(' ')).to.equal(
        'ids.0,min ids.3,exists ids.4,integer,min ids.7,exists',
      )
      expect(statements).to.have.length(2)
      const first = await failedBy({ ids: spoiled }, { 'ids.*': 'integer|exists:tags,id' }, (each) =>
        each.stopOnFirstFailure(),
      )
      expect(first).to.eql({ 'ids.3': ['exists'] })
    })

    it('ask once for a request class, and see the rows of an open transaction', async () => {
      const lines = times(1000, (at) => ({ tag: at + 1 }))
      expect(await post({ team: 1, lines })).to.eql([1000])
      expect(statements).to.have.length(1)
      expect(await post({ team: 2, lines: lines.slice(0, 2) })).to.have.keys('lines.0.tag', 'lines.1.tag')

      const undone = DB.transaction(async () => {
        await DB.table('tags').insert({ team: 2, code: 'new', price: 0 })
        expect(await failedBy({ a: ['new', 'old'] }, { 'a.*': 'unique:tags,code' })).to.have.keys('a.0')
        throw new RangeError('undo')
      })
      expect(await undone.catch((error) => error)).to.be.instanceOf(RangeError)
    })

    it('give each item the answer that it gets alone', async () => {
      const spellings = {
        id: [1, '1', '01', '1.0', 2, 1.5, '2x', 5000, 1e20, true, ' 3'],
        code: ['Pear', 'pear', 'PEAR', 'café', 'cafe', 'fig', 'fig ', '07', '7', 7, 'none', 't9'],
        price: [0.5, '0.5', '0.50', 1, '1.00', '1.004', 'x', 9999],
        key: [UUID, UUID.toUpperCase(), UUID.replace('0b', '1b'), 'x'],
      }
      const sample = fc
        .constantFrom(...Object.entries(spellings))
        .chain(([column, values]) =>
          fc.tuple(fc.constant(column), fc.array(fc.constantFrom<unknown>(...values), { maxLength: 6 })),
        )
      const law = fc.asyncProperty(sample, fc.boolean(), async ([column, values], byModel) => {
        const table = byModel ? Tag : 'tags'
        const [exists, unique] = [Rule.exists(table, column), Rule.unique(table, column)]
        for (const rule of [exists, unique]) {
          const alone = await failedBy(
            { v: values },
            Object.fromEntries(values.map((_, at) => [`v.${at}`, rule])),
          )
          expect(await failedBy({ v: values }, { 'v.*': rule })).to.eql(alone)
          if (rule === unique) continue
          expect('v' in (await failedBy({ v: values }, { v: rule }))).to.equal(Object.keys(alone).length > 0)
        }
      })
      await fc.assert(law, { seed: 16, numRuns: 40 })
    })

    it('leave out the record that each item names', async () => {
      const rows = [
        { id: 1, code: 'Pear' },
        { id: 3, code: 'Pear' },
      ]
      expect(await failedBy({ rows }, { 'rows.*.code': 'unique:tags,code,[rows.*.id]' })).to.have.keys(
        'rows.1.code',
      )
    })
  })
}

import { expect } from 'chai'
import { MessageBag, Rule, ValidationError, Validator } from 'espalier'
import { Container } from '../../src/container/container.js'
import { ValidatorFactory } from '../../src/validation/validator.js'
import { expectFailure } from '../helpers/failure.js'
import { Project } from '../helpers/project.js'

async function finished(validation) {
  await validation.passes()
  return validation
}

const validated = (data, rules) => Validator.make(data, rules).validate()
const failed = async (data, rules) => (await finished(Validator.make(data, rules))).failed()
const messages = async (...args) => (await finished(Validator.make(...args))).errors().toJSON()

describe('Validator', () => {
  describe('validated data', () => {
    it('has only fields with rules, at every depth', async () => {
      const data = {
        admin: true,
        note: null,
        user: { name: 'Ana', role: 'x' },
        rows: [{ x: 1 }, { id: 2, x: 1 }],
      }
      const rules = {
        note: 'nullable',
        absent: 'string',
        user: 'array',
        'user.name': 'string',
        'rows.*.id': 'integer',
      }
      expect(await validated(data, rules)).to.eql({
        note: null,
        user: { name: 'Ana' },
        rows: [{}, { id: 2 }],
      })
    })

    it('keeps a field whole when nothing inside it has rules', async () => {
      const data = { meta: { a: [1] }, tags: [], size: { w: 1, h: 2 }, 'v1.0': 1 }
      const rules = {
        meta: 'array',
        tags: 'array',
        'tags.*': 'string',
        size: 'array:w,h',
        'size.w': 'integer',
        'v1\\.0': '',
      }
      expect(await validated(data, rules)).to.eql(data)
    })

    it('leaves out what is excluded, and does not change the input', async () => {
      const data = { ship: false, address: { zip: 'x' }, rows: [{ gift: false, note: 1 }] }
      const before = structuredClone(data)
      const rules = {
        address: 'exclude_if:ship,false|array',
        'address.zip': 'required|digits:4',
        'rows.*.gift': 'boolean',
        'rows.*.note': 'exclude_unless:rows.*.gift,true|string',
      }
      expect(await validated(data, rules)).to.eql({ rows: [{ gift: false }] })
      expect(data).to.eql(before)
    })

    it('takes no prototype from the input', async () => {
      const result = await validated(JSON.parse('{"__proto__":{"admin":1},"a":{"__proto__":{"admin":1}}}'), {
        '*': '',
        'a.*': '',
      })
      expect(Object.assign({}, result).admin).to.equal(undefined)
      expect(JSON.stringify(result)).to.equal('{"a":{}}')
    })
  })

  it('throws a 422 that lists every error', async () => {
    const error = await expectFailure(
      validated({ age: 'x' }, { name: 'required', age: 'integer' }),
      'E_VALIDATION_FAILED',
    )
    expect(error).to.be.instanceOf(ValidationError).and.have.property('status', 422)
    expect(JSON.parse(JSON.stringify(error))).to.eql({
      message: 'The name field is required. (+1)',
      errors: { name: ['The name field is required.'], age: ['The age field must be a whole number.'] },
    })
  })

  it('takes data that is no object for empty', async () => {
    for (const data of [null, undefined, 'text', 5])
      expect(await failed(data, { a: 'required' })).to.eql({ a: ['required'] })
  })

  it('refuses a very long key under a wildcard', async () => {
    await expectFailure(
      validated({ a: { ['k'.repeat(256)]: 1 } }, { 'a.*': 'integer' }),
      'E_VALIDATION_FAILED',
      '255',
    )
  })

  it('joins the rules of a wildcard and of a named item, and matches part of a key', async () => {
    const rules = { 'a.*': 'integer', 'a.0': 'min:5', 'name_*': 'required' }
    expect(await failed({ a: [3, 3], name_en: '', other: '' }, rules)).to.eql({
      'a.0': ['min'],
      name_en: ['required'],
    })
  })

  it('adds rules with sometimes() and errors with after()', async () => {
    const rows = [
      { kind: 'mail', to: 'x' },
      { kind: 'sms', to: 'x' },
    ]
    const validation = Validator.make({ total: 200, rows }, {})
      .sometimes('reason', 'required', (data) => data.total > 100)
      .sometimes('rows.*.to', 'email', (_, row) => row.kind === 'mail')
      .after(async (done) => done.errors().add('total', 'Too much.'))
    expect(await validation.fails()).to.equal(true)
    expect(validation.errors().keys()).to.eql(['reason', 'rows.0.to', 'total'])
  })

  it('can stop at the first field that fails', async () => {
    const validation = await finished(
      Validator.make({}, { a: 'required', b: 'required' }).stopOnFirstFailure(),
    )
    expect(validation.failed()).to.eql({ a: ['required'] })
  })

  it('names a mistake in its use, even for a field that is absent', async () => {
    await expectFailure(failed({}, { a: 'requird' }), 'E_UNKNOWN_RULE', "'required'")
    await expectFailure(failed({}, { 'a.*': 'constructor' }), 'E_UNKNOWN_RULE')
    await expectFailure(failed({}, { a: ['required|string'] }), 'E_UNKNOWN_RULE', 'its own item')
    await expectFailure(failed({}, { a: 'between:1' }), 'E_INVALID_RULE', 'between:<min>,<max>')
    await expectFailure(failed({}, { a: 'date_format:YYYY-MM-DD[x]' }), 'E_INVALID_DATE_FORMAT')
    for (const rule of [
      'max:ten',
      'regex:abc',
      'regex:/(/',
      'email:spoof',
      'exists:a,b,c',
      [undefined],
      [class {}],
      { b: 'required' },
    ]) {
      await expectFailure(failed({}, { a: rule }), 'E_INVALID_RULE')
    }
    await expectFailure(() => Validator.make({}, {}).errors(), 'E_VALIDATION_NOT_RUN', 'passes()')
  })

  describe('custom rules', () => {
    class EvenNumber {
      passes = async (_, value) => value % 2 === 0
      message = () => ':Attribute is odd.'
    }

    it('may be functions, objects or patterns, and run in order', async () => {
      const late = async (attribute, value, fail) => fail(`${attribute} is not ${await value}.`)
      const rules = { n: [late, new EvenNumber(), () => false, /^x/g, 'min:2'] }
      expect(await failed({ n: 3 }, rules)).to.eql({ n: ['custom', 'even_number', 'regex', 'min'] })
      expect((await messages({ n: 3 }, rules)).n.slice(0, 3)).to.eql([
        'n is not 3.',
        'N is odd.',
        'The n field is not valid.',
      ])
      expect(await failed({ n: 3 }, { n: ['bail', late, 'min:2'] })).to.eql({ n: ['custom'] })
    })

    it('skip a missing value unless they are implicit', async () => {
      const validate = (_, __, fail) => fail()
      expect(await failed({}, { a: { validate }, b: { validate, implicit: true } })).to.eql({ b: ['custom'] })
    })

    it('see a missing value when they are added with extendImplicit()', async () => {
      const app = new Container().instance(ValidatorFactory, new ValidatorFactory())
      await app.run(async () => {
        Validator.extend('never', () => false)
        Validator.extendImplicit('always', () => false)
        expect(await failed({}, { a: 'never', b: 'always' })).to.eql({ b: ['always'] })
      })
    })

    it('may prohibit or exclude a field on a condition', async () => {
      const rules = { a: Rule.prohibitedIf((data) => data.locked), b: Rule.excludeIf((data) => data.locked) }
      expect(await validated({ a: 1, b: 2 }, rules)).to.eql({ a: 1, b: 2 })
      expect(await failed({ a: 1, locked: true }, rules)).to.eql({ a: ['prohibited'] })
      expect(await validated({ b: 2, locked: true }, rules)).to.eql({})
    })

    it('belong to the application that added them', async () => {
      const [first, second] = [new Container(), new Container()].map((app) =>
        app.instance(ValidatorFactory, new ValidatorFactory()),
      )
      first.run(() =>
        Validator.extend(
          'divides',
          async (_, value, [n]) => n % value === 0,
          ':input does not divide :values.',
        ),
      )
      const work = () => messages({ a: 5 }, { a: 'divides:12' })
      expect(await first.run(work)).to.eql({ a: ['5 does not divide 12.'] })
      await expectFailure(second.run(work), 'E_UNKNOWN_RULE')
    })

    it('may depend on a condition', async () => {
      const rules = {
        a: Rule.requiredIf((data) => data.on),
        b: [Rule.requiredIf(false)],
        c: Rule.when(false, 'string', 'required'),
      }
      expect(await failed({ on: true }, rules)).to.eql({ a: ['required'], c: ['required'] })
    })
  })

  describe('messages', () => {
    it('follow the kind of size', async () => {
      expect(
        await messages(
          { firstName: 'a', n: 1, list: [1] },
          { firstName: 'min:2', n: 'integer|min:2', list: 'min:2' },
        ),
      ).to.eql({
        firstName: ['The first name field needs at least 2 characters.'],
        n: ['The n field must be 2 or more.'],
        list: ['The list field needs at least 2 items.'],
      })
    })

    it('are given by rule, by field or by wildcard, with names for fields', async () => {
      const errors = await messages(
        { kind: 'firm', rows: [{}] },
        { a: 'required', b: 'required', vat: 'required_if:kind,firm', 'rows.*.sku': 'required' },
        {
          required: 'Fill in :ATTRIBUTE.',
          'b.required': 'No b.',
          'rows.*.sku.required': 'Row :position has no :attribute.',
        },
        { vat: 'VAT number', kind: 'customer type', 'rows.*.sku': 'code' },
      )
      expect(errors).to.eql({
        a: ['Fill in A.'],
        b: ['No b.'],
        vat: ['The VAT number field is required because customer type is firm.'],
        'rows.0.sku': ['Row 1 has no code.'],
      })
    })

    it("keep a client's text as text", async () => {
      expect(await messages({ a: ':max $&' }, { a: 'max:2' }, { max: ':input > :max' })).to.eql({
        a: [':max $& > 2'],
      })
    })

    it('come from language files, and fall back', async () => {
      const project = await Project.create({
        'lang/pt/validation.js': `export default {
          required: 'Falta :attribute.', min: { string: 'Curto.' },
          custom: { 'rows.*': { required: 'Linha vazia.' } }, attributes: { name: 'o nome' } }`,
        'lang/fr/validation.json': '{ "required": "Il manque :attribute." }',
        'broken/en/validation.json': '{',
      })
      try {
        const validator = new ValidatorFactory({ locale: 'pt-BR' })
        await validator.loadLanguages(project.path('lang'))
        const make = () =>
          validator.make(
            { a: 'x', b: [1], rows: [''] },
            { name: 'required', a: 'min:2', b: 'min:2', 'rows.*': 'required' },
          )
        expect((await finished(make())).errors().all()).to.eql([
          'Falta o nome.',
          'Curto.',
          'The b field needs at least 2 items.',
          'Linha vazia.',
        ])
        expect((await finished(make().locale('fr'))).errors().first()).to.match(/^Il manque/)
        await expectFailure(
          validator.loadLanguages(project.path('broken')),
          'E_INVALID_LANGUAGE_FILE',
          'validation.json',
        )
      } finally {
        await project.remove()
      }
    })

    it('are looked up in a MessageBag', () => {
      expect([new MessageBag().isEmpty(), new MessageBag({ a: 'No.' }).isEmpty()]).to.eql([true, false])
      const bag = new MessageBag({ name: ['a', 'b', 'a'], 'rows.0.sku': 'c', 'rows.1.qty': 'd' })
      expect([bag.first(), bag.first('rows.*.qty'), bag.first('constructor')]).to.eql(['a', 'd', ''])
      expect([bag.get('rows.*'), bag.all(), bag.count()]).to.eql([['c', 'd'], ['a', 'b', 'c', 'd'], 4])
      expect([bag.has('name', 'other'), bag.hasAny('name', 'other'), new MessageBag().has()]).to.eql([
        false,
        true,
        false,
      ])
    })
  })
})

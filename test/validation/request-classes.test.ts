import { expect } from 'chai'
import { Rule, Rules, ValidationError } from 'espalier'
import { Transform, Type } from 'class-transformer'
import * as is from 'class-validator'
import { isRequestClass, planOf } from '../../src/validation/classes/class-plan.js'
import { describeClass } from '../../src/validation/classes/describe-class.js'
import { validateInput } from '../../src/validation/classes/validate-input.js'
import { ValidatorFactory } from '../../src/validation/validator.js'
import { expectFailure } from '../helpers/failure.js'

const form = { fromForm: true }

async function errorsOf(type, input, options?) {
  const error = await expectFailure(() => validateInput(type, input, options), 'E_VALIDATION_FAILED')
  expect(error).to.be.instanceOf(ValidationError).and.have.property('status', 422)
  return error.errors
}

const refused = async (type, input, options?) => Object.keys(await errorsOf(type, input, options))
const fieldsOf = async (type, input, options?) => ({ ...(await validateInput(type, input, options)) })

enum Level {
  Low,
  High,
}

class Address {
  @is.IsString() @is.MaxLength(10) city: string
}

class Line {
  @is.IsInt() @is.Min(1) quantity: number
}

class Order {
  @is.ValidateNested() address: Address
  @is.IsOptional() @is.ValidateNested({ each: true }) @Type(() => Line) lines?: Line[]
}

class Filter {
  @is.IsOptional() @is.IsBoolean() active?: boolean | null
  @is.IsOptional() @is.IsInt() count?: number | null
  @is.IsOptional() ratio?: number
  @is.IsOptional() @is.IsDate() since?: Date | null
  @is.IsOptional() @is.IsDateString() until?: Date
  @is.IsOptional() @is.IsDateString() day?: string
  @is.IsOptional() @is.IsDecimal() price?: string
  @is.IsOptional() @is.IsEnum(Level) level?: Level
  @is.IsOptional() @is.IsInt({ each: true }) ids?: number[]
  @is.IsOptional() @is.IsNotEmpty() note?: string
  @is.IsOptional() @is.IsString() declare code?: string
  undecorated?: string
}

describe('request classes', () => {
  it('are told apart by their decorators', () => {
    class Child extends Address {}
    class Ruled {
      @Rules('required') name: string
    }
    expect([Address, Child, Ruled].map(isRequestClass)).to.eql([true, true, true])
    expect([class {}, Object, String, () => {}, undefined].some(isRequestClass)).to.equal(false)
  })

  describe('conversion', () => {
    const conversions = [
      ['active', ['false', '0', 'off', 0, false], false],
      ['active', ['true', '1', 'on', 1], true],
      ['count', ['42', 42], 42],
      ['count', ['', null], null],
      ['ratio', ['0.5', '5e-1'], 0.5],
      ['since', ['2025-03-14T09:00', '2025-03-14T10:00:00+01:00'], new Date('2025-03-14T09:00Z')],
      ['until', ['2025-03-14'], new Date('2025-03-14T00:00Z')],
      ['day', ['2025-03-14'], '2025-03-14'],
      ['price', ['10.50'], '10.50'],
      ['price', [10.5], '10.5'],
      ['level', ['1'], Level.High],
      ['ids', ['7', ['7'], { 3: '7' }], [7]],
      ['code', ['007'], '007'],
      ['code', [''], ''],
    ]
    for (const [name, inputs, expected] of conversions) {
      it(`reads ${JSON.stringify(name)} from ${JSON.stringify(inputs)}`, async () => {
        for (const input of inputs)
          expect(await fieldsOf(Filter, { [name]: input }, form)).to.eql({ [name]: expected })
      })
    }

    const mistakes = {
      active: ['maybe', 2, ['true']],
      count: ['1.5', '12px', '0x10', ' ', true, '9007199254740993', 2 ** 53],
      ratio: ['half', '1e999', {}],
      since: ['2025-02-30', 'tomorrow', '1', 5],
      note: [{ $ne: '' }, ['a'], 5],
      level: ['2', 'High'],
      ids: [7, '7', { 0: 7 }],
    }
    for (const [name, inputs] of Object.entries(mistakes)) {
      it(`refuses ${JSON.stringify(inputs)} as ${name}`, async () => {
        for (const input of inputs) expect(await refused(Filter, { [name]: input })).to.eql([name])
      })
    }

    it('leaves absent and unknown fields out', () => {
      const input = JSON.parse('{"undecorated":"x","admin":true,"constructor":1,"__proto__":{"count":1}}')
      const filter = validateInput(Filter, input)
      expect(Reflect.ownKeys(filter)).to.eql([])
      expect(Object.getPrototypeOf(filter)).to.equal(Filter.prototype)
    })

    it("keeps a field's initial value when it is absent, or blank in a form", async () => {
      class Page {
        @is.IsInt() page: number = 1
      }
      expect(await fieldsOf(Page, undefined)).to.eql({ page: 1 })
      expect(await fieldsOf(Page, { page: '' }, form)).to.eql({ page: 1 })
      expect(await refused(Page, { page: null })).to.eql(['page'])
    })

    it('runs @Transform, and refuses what it cannot work on', async () => {
      class Search {
        @Transform(({ value }) => value.split(',')) @is.IsInt({ each: true }) ids: number[]
      }
      expect(await fieldsOf(Search, { ids: '1,2' })).to.eql({ ids: [1, 2] })
      expect(await refused(Search, { ids: 5 })).to.eql(['ids'])
    })

    it('refuses a body that has no fields', async () => {
      for (const body of [[], [{}], 'text', 0, false]) expect(await refused(Filter, body)).to.eql(['body'])
    })
  })

  describe('nesting', () => {
    it('makes instances, without unknown fields at any depth', () => {
      const order = validateInput(Order, {
        address: { city: 'Porto', x: 1 },
        lines: [{ quantity: '2', x: 1 }],
      })
      expect(JSON.stringify(order)).to.equal('{"address":{"city":"Porto"},"lines":[{"quantity":2}]}')
      expect(order.address).to.be.instanceOf(Address)
      expect(order.lines[0]).to.be.instanceOf(Line)
    })

    it('names a required object that is missing or is something else', async () => {
      expect(await errorsOf(Order, {})).to.eql({ address: ['The address field is required.'] })
      for (const address of [null, '', 'Porto', [], [{ city: 'Porto' }]]) {
        expect(await refused(Order, { address })).to.eql(['address'])
      }
    })

    it('keys errors by dot path', async () => {
      const lines = [{ quantity: 1 }, { quantity: 0 }, null, []]
      expect(await errorsOf(Order, { address: {}, lines })).to.eql({
        'address.city': ['The address.city field is required.'],
        'lines.1.quantity': ['quantity must not be less than 1'],
        'lines.2': ['The lines.2 field must hold named fields.'],
        'lines.3': ['The lines.3 field must hold named fields.'],
      })
      expect(await refused(Filter, { ids: [1, 'x'] })).to.eql(['ids.1'])
    })

    it('follows a class that nests itself, and a discriminator', async () => {
      const subTypes = [
        { name: 'address', value: Address },
        { name: 'line', value: Line },
      ]
      class Tree {
        @is.IsOptional() @Type(() => Tree) children?: Tree[]
        @is.IsOptional() @Type(() => Object, { discriminator: { property: 'kind', subTypes } }) leaf?: object
      }
      const children = [{ leaf: { kind: 'line', quantity: 0 } }, { leaf: { kind: 'other' } }]
      expect(await refused(Tree, { children })).to.eql(['children.0.leaf.quantity', 'children.1.leaf.kind'])
    })

    it('reads a field whose only decorator is a @Type that names a request class', async () => {
      class Parcel {
        @is.IsString() code: string
        @Type(() => Address) address: Address
        @Type(() => Date) sentAt: Date
      }
      class Shipment extends Parcel {
        @Type(() => Address) stops: Address[]
      }
      const sent = { code: 'a', address: { city: 'Porto' }, stops: [{ city: 'Braga' }] }
      const read = await validateInput(Shipment, { ...sent, sentAt: '2020-01-01' })
      expect(JSON.parse(JSON.stringify(read))).to.eql(sent)
      expect(await fieldsOf(Shipment, { code: 'a' })).to.eql({ code: 'a' })
      expect(await refused(Shipment, { code: 'a', address: 1, stops: [{}] })).to.have.members([
        'address',
        'stops.0.city',
      ])
    })

    it('asks for @Type where the class cannot be known, every time', async () => {
      class Basket {
        @is.ValidateNested({ each: true }) lines: Line[]
      }
      await expectFailure(() => planOf(Basket), 'E_UNKNOWN_NESTED_CLASS', 'Basket.lines', '@Type')
      await expectFailure(() => validateInput(Basket, {}), 'E_UNKNOWN_NESTED_CLASS')
    })
  })

  describe('validators', () => {
    it("keep the application's messages, and a client's text as text", async () => {
      class Login {
        @is.IsEmail({}, { message: '$value is no $property' }) email: string
        @is.IsNotEmpty({ message: 'Type a password' }) @is.IsString() password: string
      }
      expect(await errorsOf(Login, { email: '$target $& :attribute' })).to.eql({
        email: ['$target $& :attribute is no email'],
        password: ['Type a password'],
      })
    })

    it('refuse text that has no UTF-8 form', async () => {
      class Contact {
        @is.IsEmail() email: string
      }
      expect(await refused(Contact, { email: '\ud800@example.com' })).to.eql(['email'])
    })

    it('may be asynchronous', async () => {
      @is.ValidatorConstraint({ name: 'free', async: true })
      class Free {
        validate = async (value) => value !== 'taken'
        defaultMessage = () => '$property is in use'
      }
      class Signup {
        @is.Validate(Free) name: string
      }
      expect(await fieldsOf(Signup, { name: 'ana' })).to.eql({ name: 'ana' })
      expect(await errorsOf(Signup, { name: 'taken' })).to.eql({ name: ['name is in use'] })
    })

    it('are turned off by @ValidateIf, which leaves the value and its type', async () => {
      class Customer {
        @is.IsBoolean() company: boolean
        @is.ValidateIf((customer) => customer.company) @is.Length(9, 9) vat?: string
      }
      expect(await refused(Customer, { company: 'on' })).to.eql(['vat'])
      expect(await fieldsOf(Customer, { company: '0', vat: 'x' })).to.eql({ company: false, vat: 'x' })
      expect(await refused(Customer, { company: '0', vat: {} })).to.eql(['vat'])
    })

    it('are inherited, and a subclass leaves its parent alone', async () => {
      class Patch extends Address {
        @Rules('sometimes') declare city: string
      }
      expect(await fieldsOf(Patch, {})).to.eql({})
      expect(await refused(Patch, { city: null })).to.eql(['city'])
      expect(await refused(Patch, { city: 'far too long a name' })).to.eql(['city'])
      expect(await refused(Address, {})).to.eql(['city'])
    })
  })

  describe('@Rules', () => {
    class Account {
      @Rules('required|min:4|confirmed') password: string
      @Rules('boolean') company?: boolean
      @is.IsOptional() @is.IsString() @Rules('exclude_if:company,false|required_if:company,true') vat?: string
      @Rules('date_format:d/m/Y|before:01/01/2020') born?: Date
      @Rules('integer|distinct', { each: true }) pins?: number[]
    }
    const valid = { password: 'abcd', password_confirmation: 'abcd' }

    it('convert, and see fields that the class does not keep', async () => {
      expect(
        await fieldsOf(Account, { ...valid, company: 'off', vat: 'x', born: '02/03/2001', pins: ['1'] }),
      ).to.eql({
        password: 'abcd',
        company: false,
        born: new Date('2001-03-02T00:00Z'),
        pins: [1],
      })
    })

    it('report in the same error as validators', async () => {
      const input = { password: 'abcd', company: 'on', born: '2001-03-02', pins: [1, '1'] }
      expect(await refused(Account, input)).to.have.members(['password', 'vat', 'born', 'pins.0', 'pins.1'])
    })

    it("ignore the route's record, and ask about no value that a validator refused", async () => {
      class UpdateProduct {
        @is.IsString() @Rules('unique:products,sku,{product}') sku: string
      }
      const queries = []
      const validator = new ValidatorFactory({
        records: { count: async (query) => queries.push(query) && 0 },
      })
      await validateInput(UpdateProduct, { sku: 'a' }, { validator, params: { product: { id: 7 } } })
      await validateInput(UpdateProduct, { sku: 'a' }, { validator, params: { product: '7,name' } })
      await validateInput(UpdateProduct, { sku: 'a' }, { validator })
      await refused(UpdateProduct, { sku: 5 }, { validator })
      expect(queries.map((query) => query.ignore?.value)).to.eql([7, '7,name', undefined])
    })
  })

  it('describe their fields', () => {
    class Article {
      @is.IsString() @is.MaxLength(80) title: string
      @Rules(['required', Rule.enum(Level)]) level: number
      @is.IsInt() page: number = 1
    }
    const [title, level, page] = describeClass(Article)
    expect(title).to.include({ name: 'title', kind: 'string', required: true, nullable: false })
    expect(title.whole.validators[1]).to.eql({ name: 'maxLength', constraints: [80] })
    expect(level).to.deep.include({ kind: 'number', required: true, choices: [0, 1] })
    expect(page).to.include({ kind: 'integer', required: false, initial: 1 })
    expect(describeClass(Order)[1]).to.deep.include({
      kind: 'object',
      isList: true,
      nullable: true,
      classes: [Line],
    })
  })
})

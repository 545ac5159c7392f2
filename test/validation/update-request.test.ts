import { expect } from 'chai'
import { Transform, Type } from 'class-transformer'
import { IsIn, IsOptional, IsString, ValidateNested } from 'class-validator'
import { Controller, DB, Model, Patch, Post, Rule, Rules, Schema, UpdateRequest } from 'espalier'
import { serve } from '../helpers/application.js'
import { engines } from '../helpers/engines.js'
import { Contract } from '../helpers/openapi.js'

class Shelf extends Model {}
class Book extends Model {}
class Hire extends Model {}
class Loan extends Model {
  $primaryKey = 'book_id'

  getRouteKeyName() {
    return 'book_id,week'
  }
}

class Size {
  @Rules('required|integer') height!: number
}

class StoreBook {
  @Transform(({ value }) => value.toUpperCase())
  @Rules('bail|required|string|max:5')
  @Rules('unique:books')
  isbn!: string

  @Rules(['nullable', 'string', Rule.unique(Book)]) title?: string | null
  @Rules('nullable|string|unique:shelves,name') new_shelf?: string | null
  @IsIn(['new', 'used']) state: string = 'new'
  @IsOptional() @IsString() note?: string | null
  @Rules('required|list') @Rules('integer', { each: true }) years!: number[]
  @ValidateNested() @Type(() => Size) size!: Size
  source = 'shop'

  fieldNames() {
    return Object.keys(this)
  }
}

class UpdateBook extends UpdateRequest(StoreBook) {}

class CorrectBook extends UpdateRequest(StoreBook) {
  @Rules('required|string') reason!: string
}

class StoreLoan {
  @Rules('required|string|unique:loans') ticket!: string
}

class UpdateLoan extends UpdateRequest(StoreLoan) {}

class ShelveBook {
  @Rules(Rule.exists('shelves', 'id').where('name', 'Top').unlessUnchanged()) shelf_id!: number
}

class MoveBook extends UpdateRequest(ShelveBook) {}

class StoreHire {
  @Rules('required|date_format:Y-m-d|after:2020-01-01') starts_on!: string
  @Rules('required|date_format:Y-m-d|after_or_equal:starts_on') ends_on!: string
  @Rules('required|decimal:0,2') price!: string
  @IsOptional() @Rules('decimal:0,2|lte:price') deposit?: string | null
  @Rules('required|integer') from_id!: number
  @Rules('required|integer|different:from_id') to_id!: number
}

class UpdateHire extends UpdateRequest(StoreHire) {}

@Controller()
class BookController {
  @Patch('/hires/:hire')
  hire(_hire: Hire, input: UpdateHire) {
    return input
  }

  @Post('/books')
  store(input: StoreBook) {
    return input
  }

  @Patch('/shelves/:shelf/books/:book')
  update(_shelf: Shelf, _book: Book, input: UpdateBook) {
    return { input, names: input.fieldNames() }
  }

  @Patch('/corrections/:book')
  correct(_book: Book, input: CorrectBook) {
    return input
  }

  @Patch('/moves/:book')
  move(_book: Book, input: MoveBook) {
    return input
  }

  @Post('/copies/:book')
  copy(_book: Book, input: ShelveBook) {
    return input
  }

  @Patch('/loans/:loan')
  loan(_loan: Loan, input: UpdateLoan) {
    return input
  }
}

for (const engine of engines) {
  describe(`UpdateRequest on ${engine.name}`, () => {
    let database, http, app
    const patch = (body) => http.patch('/shelves/2/books/1').send(body)
    const refused = async (body) => Object.keys((await patch(body).expect(422)).body.errors)

    before(async () => {
      database = await engine.scratch()
      await DB.connect(database.config)
      await Schema.create('shelves', (table) => [table.id(), table.string('name')])
      await Schema.create('books', (table) => [
        table.id(),
        table.string('isbn'),
        table.string('title'),
        table.bigInteger('shelf_id'),
      ])
      await Schema.create('loans', (table) => {
        table.integer('book_id')
        table.integer('week')
        table.string('ticket')
        table.primary(['book_id', 'week'])
      })
      await Schema.create('hires', (table) => {
        table.id()
        table.date('starts_on')
        table.date('ends_on')
        table.decimal('price', 8, 2)
        table.decimal('deposit', 8, 2).nullable()
        table.integer('from_id')
        table.integer('to_id')
      })
      const hire = { starts_on: '2027-01-10', ends_on: '2027-01-12', price: '100', from_id: 1, to_id: 2 }
      await DB.table('hires').insert([
        { ...hire, deposit: '20' },
        { ...hire, deposit: null, ends_on: '2019-01-01' },
      ])
      await DB.table('shelves').insert([{ name: 'Top' }, { name: 'Low' }])
      await DB.table('books').insert([1, 2].map((n) => ({ isbn: `B${n}`, title: `Title ${n}`, shelf_id: n })))
      await DB.table('loans').insert([1, 2].map((week) => ({ book_id: 1, week, ticket: `T${week}` })))
      await DB.close()
    })
    beforeEach(async () => {
      ;({ http, app } = await serve({ controllers: [BookController], config: { database: database.config } }))
    })
    after(() => database.drop())

    it('has only what was sent, and no initial value', async () => {
      await patch({}).expect(200, { input: {}, names: [] })
      const input = { isbn: 'B7', note: null, years: [1999] }
      await patch({ ...input, isbn: 'b7', years: ['1999'] }).expect(200, { input, names: Object.keys(input) })
    })

    it('holds what is sent to the same rules', async () => {
      const wrong = { isbn: 'too long', state: 'torn', note: 5, years: ['soon'], size: {} }
      expect(await refused(wrong)).to.have.members(['isbn', 'state', 'note', 'years.0', 'size.height'])
      const blank = { isbn: null, state: null, years: null, size: null }
      expect(await refused(blank)).to.have.members(Object.keys(blank))
    })

    it('lets the record keep its unique values, and no other record', async () => {
      await patch({ isbn: 'B1', title: 'Title 1' }).expect(200)
      expect(await refused({ isbn: 'B2', title: 'Title 2' })).to.deep.equal(['isbn', 'title'])
      // Shelf 1 has the book's key.
      expect(await refused({ new_shelf: 'Top' })).to.deep.equal(['new_shelf'])
      expect(await refused({ new_shelf: 'Low' })).to.deep.equal(['new_shelf'])
      await http.patch('/loans/1,1').send({ ticket: 'T1' }).expect(200)
      await http.patch('/loans/1,1').send({ ticket: 'T2' }).expect(422)
    })

    it('lets the record keep a parent that may no longer be chosen, with unlessUnchanged()', async () => {
      await http.patch('/moves/2').send({ shelf_id: 2 }).expect(200)
      await http.patch('/moves/2').type('form').send({ shelf_id: '2' }).expect(200)
      await http.patch('/moves/2').send({ shelf_id: 1 }).expect(200)
      await http.patch('/moves/1').send({ shelf_id: 2 }).expect(422)
      await http.post('/copies/2').send({ shelf_id: 2 }).expect(422)
    })

    it('compares a field that is sent with the stored value of one that is not', async () => {
      const hire = (id, body) => http.patch(`/hires/${id}`).send(body)
      const wrong = [
        [{ ends_on: '2027-01-09' }, 'ends_on'],
        [{ starts_on: '2027-01-13' }, 'ends_on'],
        [{ deposit: '100.01' }, 'deposit'],
        [{ price: '9' }, 'deposit'],
        [{ to_id: 1 }, 'to_id'],
        [{ from_id: 2 }, 'to_id'],
      ]
      for (const [body, name] of wrong)
        expect((await hire(1, body).expect(422)).body.errors).to.have.keys(name)

      const right = [
        { ends_on: '2027-01-10' },
        { starts_on: '2027-01-12' },
        { starts_on: '2028-01-01', ends_on: '2028-01-02' },
        { deposit: '99' },
        { deposit: null, price: '9' },
        { to_id: 3 },
      ]
      for (const input of right) await hire(1, input).expect(200, input)
      // It has no deposit, and its dates are not being changed.
      await hire(2, { price: '9' }).expect(200)
    })

    if (engine !== engines[0]) return

    it('leaves the class that creates as it was, and takes more fields', async () => {
      const { body } = await http.post('/books').send({ isbn: 'B1' }).expect(422)
      expect(body.errors).to.have.keys('isbn', 'years', 'size')
      expect((await http.patch('/corrections/1').send({}).expect(422)).body.errors).to.have.keys('reason')
    })

    it('is described with nothing required, and no default', async () => {
      const { StoreBook: store, UpdateBook: update } = (await Contract.of(await app.openapi())).document
        .components.schemas
      expect(store.required).to.have.members(['isbn', 'years', 'size'])
      expect(update.required ?? []).to.deep.equal([])
      expect(store.properties.state.default).to.equal('new')
      delete store.properties.state.default
      expect(update.properties).to.deep.equal(store.properties)
    })

    it('refuses a class that has no rules', () => {
      expect(() => UpdateRequest(Book))
        .to.throw('needs a request class')
        .with.property('code', 'E_INVALID_RULE')
    })
  })
}

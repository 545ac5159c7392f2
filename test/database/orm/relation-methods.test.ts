import { setImmediate as tick } from 'node:timers/promises'
import { inspect } from 'node:util'
import { expect } from 'chai'
import { DB, Model } from 'espalier/database'
import { expectFailure } from '../../helpers/failure.js'
import { onEachEngine, queriesOf } from '../helpers/database.js'

const tables = {
  customers: 'id ID, name TEXT, email TEXT',
  invoices: 'id ID, customer_id bigint',
  lines: 'id ID, invoice_id bigint, amount integer',
}

class Customer extends Model {}
class Line extends Model {
  $guarded = []
}

const linesOf = (invoice) => invoice.hasMany(Line)
const ownerOf = (invoice) => invoice.belongsTo(Customer)
let wasCalled = false

class Invoice extends Model {
  $relations = ['helped', 'customer']
  lines() {
    return this.hasMany(Line, 'invoice_id')
  }
  customer() {
    return ownerOf(this)
  }
  helped() {
    return linesOf(this)
  }
  undeclared() {
    wasCalled = true
    return linesOf(this)
  }
  large() {
    const query = this.lines()
    return query.where('amount', '>', 5)
  }
  lineCount() {
    return this.lines().count()
  }
  addLine() {
    return this.lines().create({ amount: 1 })
  }
  addLineLater() {
    void this.hasMany(Line).create({ amount: 1 })
    return this
  }
  purge() {
    const { length } = this.hasMany(Line).toSql()
    return DB.table('lines').where('amount', '<', length).delete()
  }
  purgeAll() {
    return this.lines()
      .doesntExist()
      .then(() => DB.transaction(() => Line.query().delete()))
  }
}

onEachEngine('Relation methods', tables, () => {
  beforeEach(async () => {
    await Customer.insert({ id: 1, name: 'Ada', email: 'ada@example.test' })
    await Invoice.insert({ id: 1, customer_id: 1 })
    await Line.insert([3, 9].map((amount) => ({ invoice_id: 1, amount })))
  })

  it('are found when they build on another through a variable', async () => {
    expect((await Invoice.with('large').find(1)).$$large.pluck('amount')).to.eql([9])
  })

  it('are declared in $relations when a helper builds them', async () => {
    const invoice = await Invoice.with('helped', 'customer').withCount('helped').find(1)
    expect([invoice.$$helped.length, invoice.helped_count, invoice.$$customer.name]).to.eql([2, 2, 'Ada'])

    await expectFailure(Invoice.with('undeclared').get(), 'E_UNKNOWN_RELATION', '$relations')
    expect(wasCalled).to.equal(false)
  })

  it('refuse a declared name that is no method', async () => {
    class Misspelt extends Model {
      $relations = ['nothing']
    }
    await expectFailure(() => Misspelt.query(), 'E_INVALID_MODEL', "'nothing'")
  })

  for (const name of ['lineCount', 'addLine', 'addLineLater', 'purge', 'purgeAll']) {
    it(`do not include ${name}(), which runs no SQL and leaves no rejection when it is named`, async () => {
      class Bill extends Invoice {
        $table = 'invoices'
      }
      const bill = await Bill.find(1)
      const rejections = []
      const note = (error) => rejections.push(error)
      process.on('unhandledRejection', note)
      const queries = await queriesOf(async () => {
        const failure = await bill.load(name).catch((error) => error)
        expect(failure.code).to.be.oneOf(['E_UNKNOWN_RELATION', 'E_MISSING_KEY'])
        await DB.raw('select 1')
        await tick()
      }).finally(() => process.off('unhandledRejection', note))

      expect(queries.map(({ sql }) => sql)).to.eql(['select 1'])
      expect(rejections).to.eql([])
      expect(await Line.count()).to.equal(2)
    })
  }

  it('leave a method that runs its query as it is', async () => {
    await expectFailure(() => Invoice.has('lineCount'), 'E_UNKNOWN_RELATION')
    expect(await (await Invoice.find(1)).lineCount()).to.equal(2)
  })

  it('cannot be mistaken for the related model', async () => {
    const invoice = await Invoice.with('customer').find(1)
    await expectFailure(() => invoice.customer.name, 'E_RELATION_METHOD', '$$customer.name')
    await expectFailure(() => invoice.customer.email, 'E_RELATION_METHOD', '$$customer.email')
    await expectFailure(() => invoice.lines.name, 'E_RELATION_METHOD', '$$lines')
    await expectFailure(() => invoice.lines.length, 'E_RELATION_METHOD', '$$lines.length')
  })

  it('can still be bound and inspected', async () => {
    const invoice = await Invoice.find(1)
    expect((await invoice.customer.bind(invoice)().first()).name).to.equal('Ada')
    expect(inspect(Reflect.get(invoice, 'customer'))).to.equal('[Function: customer]')
  })

  it('may have any name, as may columns', async () => {
    class Bill extends Model {
      $table = 'invoices'
      settled() {
        return 'mine'
      }
      touchOwners() {
        throw new Error('The framework called a method of the application.')
      }
    }
    const bill = await Bill.find(1)
    await bill.forceFill({ customer_id: 2 }).save()
    expect([bill.settled(), JSON.parse(bill.toJson())]).to.eql(['mine', { id: 1, customer_id: 2 }])
    expect(JSON.parse((await Bill.all()).toJson())).to.eql([{ id: 1, customer_id: 2 }])
  })
})

import { expect } from 'chai'
import { DB, Model, Schema } from 'espalier/database'
import { onEachEngine } from '../helpers/database.js'

const tables = {
  docs: 'tenant_id integer, id integer, primary key (tenant_id, id)',
  wages: 'id ID, pay integer',
}

class Doc extends Model {
  $incrementing = false
}
class Wage extends Model {
  $guarded = []
}

const modelOf = (table: string) =>
  class extends Model {
    $table = table
    $guarded = []
  }

onEachEngine('A model and its row', tables, (engine) => {
  describe('with microseconds in the key', () => {
    const Reading = modelOf('readings')
    const names = () => DB.table('readings').orderBy('taken_at').pluck('name')
    before(() => {
      const type = engine.dialect === 'postgres' ? 'timestamptz' : 'datetime(6)'
      return DB.statement(
        `create table readings (id int, taken_at ${type} not null, name text, primary key (id, taken_at))`,
      )
    })
    beforeEach(async () => {
      await DB.table('readings').delete()
      await DB.statement(
        `insert into readings values (1, '2024-01-31 10:00:00.999', 'a'), (1, '2024-01-31 10:00:00.999789', 'b'),
          (1, '2024-01-31 10:00:00.9999', 'c')`,
      )
    })

    it('keeps them in a copy, and in the bindings of raw SQL', async () => {
      const { taken_at } = await Reading.where('name', 'b').first()
      await Reading.create({ id: 2, taken_at, name: 'model' })
      await DB.table('readings').insert({ id: 3, taken_at, name: 'builder' })
      await DB.statement(`insert into readings values (4, ?, 'raw')`, [taken_at])
      const found = await DB.raw('select name from readings where taken_at = ? order by id', [taken_at])
      expect(found.map(({ name }) => name)).to.eql(['b', 'model', 'builder', 'raw'])
    })

    it('saves, refreshes and deletes that row alone', async () => {
      const [a, b, c] = await Reading.orderBy('taken_at').get()
      await b.update({ name: 'B' })
      expect(await names()).to.eql(['a', 'B', 'c'])
      expect([(await c.refresh()).name, a.is(b), b.is(await b.fresh())]).to.eql(['c', false, true])
      expect(await b.delete()).to.equal(true)
      expect(await names()).to.eql(['a', 'c'])
    })

    it('finds a row by the time that it gave, until that Date is changed', async () => {
      const { taken_at: time } = await Reading.where('name', 'b').first()
      expect(time).to.eql(new Date('2024-01-31T10:00:00.999Z'))
      expect(await Reading.where('taken_at', time).pluck('name')).to.eql(['b'])
      expect(await Reading.whereIn('taken_at', [time]).pluck('name')).to.eql(['b'])
      expect(await Reading.where('taken_at', '>', time).pluck('name')).to.eql(['c'])
      time.setUTCSeconds(1)
      await Reading.insert({ id: 2, taken_at: time, name: 'd' })
      expect(await Reading.where('taken_at', '2024-01-31 10:00:01.999').pluck('name')).to.eql(['d'])
    })
  })

  it('is told from another, and destroyed, by the whole of a composite key', async () => {
    await Doc.insert([1, 2].map((tenant_id) => ({ tenant_id, id: 1 })))
    const docs = await Doc.orderBy('tenant_id').get()
    expect([docs[0].is(docs[1]), docs[0].is(await docs[0].fresh())]).to.eql([false, true])
    expect(await Doc.destroy(docs[0])).to.equal(1)
    expect(await Doc.pluck('tenant_id')).to.eql([2])
  })

  it('is told from another by a binary key that is no text', async () => {
    const type = engine.dialect === 'postgres' ? 'bytea' : 'varbinary(4)'
    await DB.statement(`create table tokens (id ${type} primary key)`)
    const Token = modelOf('tokens')
    await Token.insert([0xfe, 0xff].map((byte) => ({ id: Buffer.from([byte]) })))
    const [first, second] = await Token.all()
    expect([first.is(second), first.is(await first.fresh())]).to.eql([false, true])
  })

  it('reads a generated column again after a save', async () => {
    await Schema.create('sums', (table) => {
      table.id()
      table.integer('a')
      table.integer('twice').storedAs('a * 2')
    })
    const sum = await modelOf('sums').create({ a: 2 })
    await sum.update({ a: 5 })
    expect([sum.twice, sum.isDirty()]).to.eql([10, false])
    await sum.increment('a')
    expect(sum.twice).to.equal(12)
  })

  for (const [where, around] of Object.entries({
    alone: (work) => work(),
    'in a transaction': (work) => DB.transaction(work),
  })) {
    it(`keeps the later of two overlapping saves, ${where}`, async () => {
      const wage = await Wage.create({ pay: 10 })
      await around(async () => {
        let second: Promise<unknown> | undefined
        const stop = DB.listen(() => void (second ??= wage.update({ pay: 10 })))
        await wage.update({ pay: 11 }).finally(stop)
        await second
      })
      expect([await Wage.value('pay'), wage.pay, wage.isDirty()]).to.eql([10, 10, false])
    })
  }

  if (engine.dialect === 'postgres') {
    it("does not take a column that the key's index merely includes for part of the key", async () => {
      await DB.statement('create table covered (id int, note text, primary key (id) include (note))')
      const model = await modelOf('covered').create({ id: 1, note: 'a' })
      await DB.table('covered').update({ note: 'b' })
      expect([await model.delete(), await DB.table('covered').count()]).to.eql([true, 0])
    })
  }

  if (engine.dialect === 'sqlite') {
    it('saves through a view whose trigger does the writing', async () => {
      await DB.statement('create view shown as select * from wages')
      await DB.statement(
        'create trigger pass instead of update on shown begin update wages set pay = new.pay where id = old.id; end',
      )
      await Wage.create({ pay: 1 })
      expect(await (await modelOf('shown').first()).update({ pay: 2 })).to.equal(true)
      expect(await Wage.value('pay')).to.equal(2)
    })
  }
})

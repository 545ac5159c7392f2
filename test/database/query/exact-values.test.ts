import { expect } from 'chai'
import { DB, Model, Schema } from 'espalier/database'
import { enginesAndClients } from '../../helpers/engines.js'
import { expectFailure } from '../../helpers/failure.js'
import { onEveryEngine } from '../../helpers/schema.js'

class Cell extends Model {
  $guarded = []
}

const cells = () => DB.table('cells')
const withColumn = (define) => Schema.create('cells', (table) => [table.id(), define(table)])
const ids = async (query) => [...(await query.orderBy('id').pluck('id'))]
const only = (dialect: string) => enginesAndClients.filter((engine) => engine.dialect === dialect)

onEveryEngine('Exact values', ({ dialect }) => {
  /** SQLite keeps any value as it is given. A server must refuse what it would alter. */
  async function expectKeptOrRefused(value: unknown, mention: string, alters = dialect !== 'sqlite') {
    if (!alters) return expect((await Cell.create({ value })).value).to.eql(value)
    await expectFailure(Cell.create({ value }), 'E_INVALID_VALUE', `'value'`, mention)
    expect(await Cell.count()).to.equal(0)
  }

  it('does not cut spaces off text that is too long', async () => {
    await withColumn((table) => table.string('value', 3))
    await expectKeptOrRefused('ab    ', 'at most 3 characters, not 6')
    expect((await Cell.create({ value: '😀😀 ' })).value).to.equal('😀😀 ')
  })

  it('neither pads nor trims text of a fixed length', async () => {
    await withColumn((table) => table.char('value', 5))
    await expectKeptOrRefused('ab ', 'no space at the end')
    const { id } = await Cell.create({ value: 'ab' })
    expect(await DB.raw('select value from cells where id = ?', [id])).to.eql([{ value: 'ab' }])
  })

  it('does not pad bytes', async () => {
    await withColumn((table) => table.binary('value', 4, true))
    await expectKeptOrRefused(Buffer.from([1]), 'exactly 4 bytes', dialect === 'mysql')
  })

  it('does not add a century to a year', async () => {
    await withColumn((table) => table.year('value'))
    await expectKeptOrRefused(24, 'range', dialect === 'mysql')
  })

  it('keeps an instant of the first century', async () => {
    await withColumn((table) => table.dateTime('value'))
    const value = new Date('0050-03-01T12:00:00.250Z')
    await cells().insert({ value })
    expect(await cells().value('value')).to.eql(value)
    expect((await (await DB.dataSource()).getRepository(Cell).find())[0].value).to.eql(value)
  })

  it('keeps every digit of a long integer inside JSON, through a save', async () => {
    await withColumn((table) => table.json('value'))
    const stored =
      '{"id": 123456789012345678, "round": 1000000000000000000, "text": "a \\"1234567890123456789"}'
    await DB.raw('insert into cells (value) values (?)', [stored])
    const cell = await Cell.first()
    cell.value.seen = true
    await cell.save()
    expect(await cells().value('value')).to.eql({
      id: '123456789012345678',
      round: 1e18,
      text: 'a "1234567890123456789',
      seen: true,
    })
  })

  it('converts the results of raw SQL, and totals of quoted columns', async () => {
    await withColumn((table) => [
      table.decimal('Price'),
      table.boolean('paid'),
      table.json('tags'),
      table.dateTime('at'),
    ])
    const row = { Price: '0.10', paid: true, tags: [], at: new Date('2024-01-15T09:30:00Z') }
    await cells().insert([row, { ...row, Price: '0.20' }])
    expect(await DB.raw('select * from cells where id = ?', [1])).to.eql([{ id: 1, ...row }])
    const total = `sum(${DB.connection().dialect.quote('Price')}) as total`
    expect(await cells().selectRaw(total).first()).to.eql({ total: '0.30' })
  })

  if (dialect === 'postgres') return

  it('reads a flag that holds another number as that number, unless it is cast', async () => {
    class Flag extends Cell {
      $table = 'cells'
      $casts = { value: 'boolean' }
    }
    await withColumn((table) => table.boolean('value'))
    await DB.raw('insert into cells (value) values (0), (1), (5)')
    expect(await cells().orderBy('id').pluck('value')).to.eql([false, true, 5])
    expect((await Flag.find(3)).value).to.equal(true)
  })
})

onEveryEngine(
  'Dates that another tool stored',
  () => {
    it('finds a day that has a time of midnight', async () => {
      await withColumn((table) => table.date('value'))
      await DB.raw(
        `insert into cells (value) values ('2024-01-15 00:00:00'), ('2024-01-15'), ('2024-01-16T00:00:00Z')`,
      )
      const found = {}
      for (const operator of ['=', '<>', '<', '<=', '>', '>=']) {
        found[operator] = await ids(cells().where('value', operator, '2024-01-15'))
      }
      expect(found).to.eql({ '=': [1, 2], '<>': [3], '<': [], '<=': [1, 2], '>': [3], '>=': [1, 2, 3] })
      expect(await ids(cells().whereIn('value', ['2024-01-16']))).to.eql([3])
    })

    const [first, second] = [new Date('2024-01-15T09:30:00Z'), new Date('2024-03-01T10:00:07Z')]
    const CLOCKS = {
      seconds: (date) => date / 1000,
      milliseconds: (date) => date.getTime(),
      'Julian days': (date) => date / 86_400_000 + 2_440_587.5,
    }
    for (const [name, stored] of Object.entries(CLOCKS)) {
      it(`reads, filters and writes instants as ${name}`, async () => {
        await withColumn((table) => table.dateTime('value'))
        await DB.raw(`insert into cells (value) values (?), ('2024-01-15 09:30:00')`, [stored(first)])
        await Cell.create({ value: second })
        expect(await DB.raw('select +value as value from cells where id = 3')).to.eql([
          { value: stored(second) },
        ])
        expect(await cells().orderBy('id').pluck('value')).to.eql([first, first, second])
        expect(await ids(cells().where('value', first))).to.eql([1, 2])
        expect(await ids(cells().where('value', '>', first))).to.eql([3])
        expect(await ids(cells().whereIn('value', [second]))).to.eql([3])
        expect(await ids(cells().whereMonth('value', 1))).to.eql([1, 2])
      })
    }
  },
  only('sqlite'),
)

onEveryEngine(
  'A zero date',
  () => {
    it('is read as its text, and outlives a save', async () => {
      await withColumn((table) => [table.dateTime('value'), table.string('note').nullable()])
      await DB.raw(`insert ignore into cells (value) values ('0000-00-00 00:00:00')`)
      await (await Cell.first()).update({ note: 'seen' })
      expect((await Cell.first()).value).to.match(/^0000-00-00 00:00:00/)
    })
  },
  only('mysql'),
)

import { setTimeout } from 'node:timers/promises'
import { expect } from 'chai'
import { DatabaseManager, DB, Model } from 'espalier/database'
import { createTables, onEachEngine } from '../helpers/database.js'

class Hire extends Model {}
class Price extends Model {}

const NAMES = ['inserts', 'comparisons', 'lists', 'hires', 'prices']
const tablesWith = (columns) =>
  Object.fromEntries(NAMES.map((name) => [name, `id integer primary key, ${columns}`]))
const morning = new Date('2027-01-01T10:30:00Z')
const evening = new Date('2027-01-01T20:00:00Z')

onEachEngine(
  'Columns that another process has widened',
  tablesWith('due date, total decimal(10,2)'),
  (_, scratch) => {
    it('keep the time and the digits that they now can hold', async () => {
      for (const name of NAMES) await DB.table(name).insert({ id: 1, due: '2027-01-01', total: '1.25' })
      const other = new DatabaseManager(scratch().config)
      try {
        for (const name of NAMES) await other.raw(`drop table ${name}`)
        await createTables(tablesWith('due INSTANT, total decimal(10,3)'), other.connection())
        for (const name of NAMES) await other.table(name).insert({ id: 1, due: morning, total: '1.25' })
        // Types that were read within the last second are trusted.
        await setTimeout(1_050)

        await DB.table('inserts').insert({ id: 2, due: evening })
        expect(await other.table('inserts').where('id', 2).value('due')).to.eql(evening)
        expect(await DB.table('comparisons').where('due', '<', evening).count()).to.equal(1)
        expect(await DB.table('lists').whereIn('due', [morning]).count()).to.equal(1)

        await (await Hire.findOrFail(1)).forceFill({ due: evening }).save()
        expect(await other.table('hires').value('due')).to.eql(evening)
        await (await Price.findOrFail(1)).forceFill({ total: '1.254' }).save()
        expect(await other.table('prices').value('total')).to.equal('1.254')
      } finally {
        await other.close()
      }
    })
  },
)

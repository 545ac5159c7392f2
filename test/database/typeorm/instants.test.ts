import { expect } from 'chai'
import { DB, Model, Schema } from 'espalier/database'
import assert from 'node:assert/strict'
import { Between, EntitySchema, type ObjectLiteral } from 'typeorm'
import { withTables } from './suite.js'

class Parcel extends Model {
  $guarded = []
}

const Scan = new EntitySchema<ObjectLiteral>({
  name: 'Scan',
  tableName: 'scans',
  columns: { id: { type: 'integer', primary: true }, seen: { type: Date } },
})

const tables = {
  parcels: (table) => [
    table.id(),
    table.string('code').unique(),
    table.string('note').nullable(),
    table.timestamps(),
  ],
  scans: (table) => [table.integer('id').primary(), table.dateTime('seen')],
}

const at = new Date('2020-01-01T00:00:00Z')
const stamps = { created_at: at, updated_at: at }

withTables(
  "A model's instants in TypeORM's builders",
  tables,
  (context) => {
    const parcels = () => context.source.getRepository<ObjectLiteral>(Parcel)
    before(async () => {
      await Parcel.count()
      await DB.dataSource()
    })

    it('are found by a Date in hand-written SQL', async () => {
      await Parcel.create({ code: 'a', ...stamps })
      const counts: number[] = []
      for (const test of ['= :at', '>= :at', '<= :at', 'BETWEEN :at AND :at', '< :at', '> :at', '<> :at'])
        counts.push(await parcels().createQueryBuilder('p').where(`p.created_at ${test}`, { at }).getCount())
      expect(counts).to.eql([1, 1, 1, 1, 0, 0, 0])

      await parcels().createQueryBuilder().delete().where('created_at < :at', { at }).execute()
      expect(await Parcel.count()).to.equal(1)
      await parcels().createQueryBuilder().update({ note: 'x' }).where('created_at = :at', { at }).execute()
      expect(await Parcel.value('note')).to.equal('x')
    })

    it("are found beside an entity's, by one Date", async () => {
      await Parcel.create({ code: 'a', ...stamps })
      await context.source.getRepository(Scan).insert({ id: 1, seen: at })
      const joined = () => parcels().createQueryBuilder('p').innerJoin('Scan', 's', 's.seen = :at', { at })
      expect(await joined().where('p.created_at BETWEEN :at AND :at').take(5).getMany()).to.have.length(1)
      expect(await joined().where(':at = p.created_at').getCount()).to.equal(1)
      expect(
        await joined()
          .where({ created_at: Between(at, at) })
          .getCount(),
      ).to.equal(1)
      expect(await context.source.getRepository(Scan).countBy({ seen: at })).to.equal(1)

      const unclear = joined().where('coalesce(p.created_at, s.seen) = :at').getCount()
      if (context.dialect === 'sqlite') await assert.rejects(unclear, { code: 'E_INVALID_QUERY' })
      else expect(await unclear).to.equal(1)
    })

    it('stay as they are in the rows that an upsert was told to skip', async () => {
      const before = { same: 'x', empty: null, cased: 'x', filled: null, emptied: 'x' }
      const after = { same: 'x', empty: null, cased: 'X', filled: 'x', emptied: null, added: 'x' }
      for (const [code, note] of Object.entries(before)) await Parcel.create({ code, note, ...stamps })
      const options = { conflictPaths: ['code'], skipUpdateIfNoValuesChanged: true }
      const given: ObjectLiteral[] = Object.entries(after).map(([code, note]) => ({ code, note }))
      await parcels().upsert(given, options)
      const alone: ObjectLiteral = { code: 'same', note: 'x' }
      await parcels().upsert(alone, options)

      const rows: ObjectLiteral[] = [...(await Parcel.orderBy('id').get())]
      expect(Object.fromEntries(rows.map(({ code, note }) => [code, note]))).to.eql(after)
      const untouched = rows.filter((row) => row.updated_at.getTime() === at.getTime())
      expect(untouched.map(({ code }) => code)).to.eql(['same', 'empty'])
      expect(alone.updated_at ?? at).to.eql(at)
      for (const [index, { id }] of given.entries()) expect(id).to.be.oneOf([undefined, rows[index].id])
    })

    it('can be queried through a repository that was taken before its table was read', async () => {
      class Depot extends Model {}
      await Schema.create('depots', (table) => table.id())
      const depots = context.source.getRepository(Depot)
      await DB.dataSource()
      expect(await depots.createQueryBuilder('depot').getCount()).to.equal(0)
    })
  },
  { settings: { entities: [Scan] } },
)

import { expect } from 'chai'
import { DB, Model } from 'espalier/database'
import { engines, enginesAndClients } from '../../helpers/engines.js'
import { expectFailure } from '../../helpers/failure.js'
import { createTables, onEachEngine } from '../helpers/database.js'

const tables = {
  teams: 'id ID, name TEXT',
  skus: 'id ID, code TEXT not null unique, team integer, stock integer default 0, note TEXT, deleted_at INSTANT',
}

onEachEngine(
  'The rows that a write touches',
  tables,
  (engine) => {
    const skus = () => DB.table('skus')
    const stocks = () => skus().pluck('stock', 'code')
    const BEFORE = { a: 6, b: 7, c: 8 }

    beforeEach(() =>
      skus().insert([
        { code: 'a', team: 1, stock: 6 },
        { code: 'b', team: 2, stock: 7 },
        { code: 'c', team: null, stock: 8 },
      ]),
    )

    it('refuses a write whose only condition is an empty object', async () => {
      class Sku extends Model {
        $softDeletes = true
      }
      const writes = [
        () => skus().where({}).delete(),
        () => skus().where([]).update({ stock: 0 }),
        () => skus().whereNot({}).orWhere({}).increment('stock'),
        () =>
          skus()
            .where((group) => group.where({}))
            .delete(),
        () => skus().updateOrInsert({}, { stock: 0 }),
        () => Sku.where({}).delete(),
        () => Sku.where({}).forceDelete(),
      ]
      for (const write of writes) await expectFailure(write, 'E_INVALID_QUERY', 'empty object')
      expect(await stocks()).to.eql(BEFORE)
      expect(await Sku.where({}).count()).to.equal(3)
      expect(await skus().where({}).where('team', 1).delete()).to.equal(1)
    })

    it('refuses to truncate a query that leaves rows out', async () => {
      for (const query of [
        skus().limit(1),
        skus().offset(1),
        skus().having('stock', 6),
        skus().where('team', 1),
      ])
        await expectFailure(query.truncate(), 'E_INVALID_QUERY', 'Use delete()')
      expect(await stocks()).to.eql(BEFORE)
    })

    it('keeps a listed column that an upserted row leaves out', async () => {
      await skus().upsert([{ code: 'a', note: 'new' }, { code: 'b', stock: 1 }, { code: 'c' }], 'code', [
        'stock',
        'note',
      ])
      expect(await stocks()).to.eql({ ...BEFORE, b: 1 })
      expect(await skus().pluck('note', 'code')).to.eql({ a: 'new', b: null, c: null })
      await expectFailure(skus().upsert({ code: 'a' }, 'code', ['stok']), 'E_UNKNOWN_COLUMN', 'stock')
    })

    const teamOne = {
      'a condition': () => skus().where('team', 1),
      'raw SQL': () => skus().whereRaw('team = ?', [1]),
      'an alias': () => DB.table('skus as s').where('s.team', 1),
      'a subquery': () => skus().whereIn('id', skus().select('id').where('team', 1)),
      'a join': () => skus().join('teams', 'teams.id', 'skus.team'),
    }
    for (const [name, query] of Object.entries(teamOne)) {
      it(`upserts only the rows that ${name} allows, or none`, async () => {
        await DB.table('teams').insert({ id: 1 })
        if (engine.name === 'MySQL' && !/condition|raw/.test(name)) {
          await expectFailure(query().upsert({ code: 'b', stock: 1 }, 'code'), 'E_INVALID_QUERY', 'On MySQL')
          return expect(await stocks()).to.eql(BEFORE)
        }
        for (const code of ['b', 'c']) {
          const rows = [
            { code: 'new', team: 1, stock: 1 },
            { code, team: 1, stock: 1 },
          ]
          expect(
            (await expectFailure(query().upsert(rows, 'code'), 'E_UPSERT_CONFLICT', 'skus')).status,
          ).to.equal(409)
        }
        expect(await stocks()).to.eql(BEFORE)
        await query().upsert({ code: 'b', stock: 1 }, 'code', [])
        await query().upsert({ code: 'a', stock: 1 }, 'code', { stock: 6 })
        await query().upsert(
          [
            { code: 'a', team: 3, stock: 1 },
            { code: 'd', team: 1, stock: 2 },
          ],
          'code',
        )
        expect(await stocks()).to.eql({ ...BEFORE, a: 1, d: 2 })
      })
    }

    it('leaves a transaction usable after a refused upsert', async () => {
      await DB.transaction(async () => {
        await expectFailure(
          skus().where('team', 1).upsert({ code: 'b', stock: 0 }, 'code'),
          'E_UPSERT_CONFLICT',
        )
        await skus().where('code', 'c').delete()
      })
      expect(await stocks()).to.eql({ a: 6, b: 7 })
    })

    it('updates or inserts by the value that a column would store, whatever `or` came before', async () => {
      await createTables({ prices: 'amount decimal(8,2), n integer' })
      for (const n of [1, 2]) await DB.table('prices').updateOrInsert({ amount: 0.1 + 0.2 }, { n })
      expect(await DB.table('prices').get()).to.eql([{ amount: '0.30', n: 2 }])
      await skus().where('team', 1).orWhere('team', 2).updateOrInsert({ code: 'b' }, { stock: 0 })
      expect(await stocks()).to.eql({ ...BEFORE, b: 0 })
    })

    it('writes by a subquery on the same table', async () => {
      expect(await skus().where('stock', skus().selectRaw('max(stock)')).update({ stock: 0 })).to.equal(1)
      expect(await skus().whereIn('id', skus().select('id').where('team', 2)).delete()).to.equal(1)
      expect(await stocks()).to.eql({ a: 6, c: 0 })
    })

    if (engine.dialect === 'sqlite') {
      it('reaches rows whose primary key is null', async () => {
        await createTables({ odd: 'code TEXT primary key, n integer' })
        await DB.table('odd').insert([{ n: 1 }, { n: 2 }, { n: 3 }])
        expect(await DB.table('odd').orderBy('n').limit(2).delete()).to.equal(2)
        expect(await DB.table('odd').pluck('n')).to.eql([3])
      })
    }
  },
  enginesAndClients,
)

onEachEngine(
  'insertOrIgnore() after an import with ids',
  { codes: 'id ID, code TEXT unique' },
  () => {
    const codes = () => DB.table('codes')

    it('drops no new row for an id that is taken', async () => {
      await codes().insert([1, 2, 3, 4, 5, 6].map((id) => ({ id, code: `old${id}` })))
      await expectFailure(codes().insertOrIgnore({ code: 'c' }), 'E_SEQUENCE_BEHIND')
      const { message } = await expectFailure(
        codes().insertOrIgnore([{ code: 'c' }, { code: 'd' }]),
        'E_SEQUENCE_BEHIND',
      )
      await DB.raw(message.split('Run: ')[1])
      expect(await codes().insertOrIgnore([{ code: 'c' }, { code: 'old1' }, { code: 'd' }])).to.equal(2)
    })

    it('is not misled by other sessions that draw ids', async () => {
      const rows = ['p', 'q', 'r'].map((code) => ({ code }))
      const counts = await Promise.all(Array.from({ length: 8 }, () => codes().insertOrIgnore(rows)))
      expect(counts.reduce((sum, count) => sum + count)).to.equal(3)
    })
  },
  engines.filter(({ dialect }) => dialect === 'postgres'),
)

import { expect } from 'chai'
import {
  DB,
  ForeignKeyConstraintError,
  NotNullConstraintError,
  UniqueConstraintError,
} from 'espalier/database'
import { enginesAndClients } from '../../helpers/engines.js'
import { expectFailure } from '../../helpers/failure.js'
import { onEachEngine, times } from '../helpers/database.js'

const tables = {
  shelves: 'id ID, label TEXT',
  items: `id ID, sku TEXT not null, lot integer not null default 1, stock integer default 7, price decimal(10,2), meta JSON,
    shelf_id bigint, spare_id bigint, unique (sku, lot), foreign key (shelf_id) references shelves (id), foreign key (spare_id) references shelves (id)`,
  kinds:
    'id ID, big bigint, wide WIDE, ratio double precision, bytes BYTES, opens time, at INSTANT, note TEXT, meta JSON',
  wide: `id integer primary key, ${times(9, (index) => `c${index} TEXT`).join(', ')}`,
}

onEachEngine(
  'Writing with the builder',
  tables,
  (engine) => {
    const items = () => DB.table('items')
    const rounds = engine.name.includes('sqlite3')

    it('inserts rows that give different columns, keeping defaults', async () => {
      expect(
        await items().insert([{ sku: 'a' }, { sku: 'b', stock: null }, { sku: 'c', stock: undefined }]),
      ).to.equal(3)
      expect(await items().orderBy('id').pluck('stock')).to.eql([7, null, 7])
      const id = await DB.table('shelves').insertGetId({})
      expect(await DB.table('shelves').find(id)).to.eql({ id, label: null })
    })

    it('inserts 50,000 rows of ten columns, or none of them', async () => {
      const rows = times(50_000, (id) => ({
        id,
        ...Object.fromEntries(times(9, (index) => [`c${index}`, 'x'])),
      }))
      await expectFailure(DB.table('wide').insert([...rows.slice(0, 7_000), rows[0]]), 'E_UNIQUE_VIOLATION')
      expect(await DB.table('wide').count()).to.equal(0)
      expect(await DB.table('wide').insert(rows)).to.equal(50_000)
      expect(await DB.table('wide').count()).to.equal(50_000)
    })

    it('reads back every kind of value', async () => {
      const row = {
        id: 1,
        big: 2 ** 53 - 1,
        wide: '12345678901234567890.1230',
        ratio: 0.1,
        bytes: Buffer.from([0, 255]),
        opens: '09:30:00',
        at: new Date('2024-09-28T14:00:00.123Z'),
        note: '😀 ?\\',
        meta: [],
      }
      await DB.table('kinds').insert(row)
      expect(
        await DB.table('kinds')
          .where({ bytes: row.bytes, opens: '09:30', ratio: 0.1 })
          .where('wide', '12345678901234567890.123')
          .first(),
      ).to.eql(row)
      for (const meta of ['1.0', 1.5, false, { a: [null] }]) {
        await DB.table('kinds').update({ meta })
        expect(await DB.table('kinds').value('meta')).to.eql(meta)
      }
    })

    it('never rounds a large number', async () => {
      await DB.table('kinds').insert(
        ['123456789012345678', 123456789012345679n].map((big) => ({
          big,
          wide: '12345678901234567890.0001',
        })),
      )
      const exact = DB.table('kinds').where('big', '123456789012345679')
      if (rounds) return expectFailure(exact.get(), 'E_INEXACT_VALUE', 'big')
      expect(await exact.pluck('big')).to.eql(['123456789012345679'])
      await exact.increment('wide', '0.0001')
      expect(await DB.table('kinds').sum('wide')).to.equal('24691357802469135780.0003')
      expect(await DB.table('kinds').max('wide')).to.equal('12345678901234567890.0002')
    })

    it('refuses a step past the largest integer, and leaves a null as it is', async () => {
      await DB.table('kinds').insert([{ big: '9223372036854775806' }, { big: null }])
      await DB.table('kinds').increment('big')
      await expectFailure(DB.table('kinds').increment('big'), 'E_QUERY_FAILED')
      expect(await DB.table('kinds').where('big', '9223372036854775807').count()).to.equal(1)
      expect(await DB.table('kinds').whereNull('big').count()).to.equal(1)
    })

    it('refuses a value that an engine would change', async () => {
      const wrong = [
        { big: 1.5 },
        { big: 2 ** 60 },
        { big: 'x' },
        { note: {} },
        { note: '\ud800' },
        { at: '2024-02-30' },
        { ratio: NaN },
        { meta: { a: new Map() } },
      ]
      for (const row of wrong)
        await expectFailure(DB.table('kinds').insert(row), 'E_INVALID_VALUE', Object.keys(row)[0])
      await expectFailure(DB.table('kinds').insert({ nte: 'a' }), 'E_UNKNOWN_COLUMN', `Did you mean 'note'`)
      await expectFailure(DB.table('kinds').delete(1), 'E_INVALID_QUERY')
    })

    it('updates, steps and deletes, counting the rows that match', async () => {
      await items().insert([{ sku: 'a', price: '0.10' }, { sku: 'b' }])
      expect(await items().update({ stock: 7, price: undefined })).to.equal(2)
      await Promise.all(times(5, () => items().where('sku', 'a').increment('price', 0.1)))
      await items().where('sku', 'a').decrement('stock', -2, { lot: 3 })
      expect(await items().where('price', '0.60').select('stock', 'lot').get()).to.eql([{ stock: 9, lot: 3 }])
      expect(await items().where('sku', 'b').delete()).to.equal(1)
    })

    it('writes through a join, a limit and an alias', async () => {
      await DB.table('shelves').insert({ id: 1, label: 'top' })
      await items().insert([{ sku: 'a', shelf_id: 1 }, { sku: 'b' }, { sku: 'c' }])
      await items().join('shelves', 'shelves.id', 'items.shelf_id').where('label', 'top').update({ stock: 0 })
      await items().orderByDesc('sku').limit(1).delete()
      expect(await items().pluck('stock', 'sku')).to.eql({ a: 0, b: 7 })
      expect(await DB.table('items as i').where('i.sku', 'a').delete()).to.equal(1)
    })

    it('sets values inside JSON, making the objects on the way', async () => {
      await items().insert([{ sku: 'a', meta: { keep: 1, a: { x: 1 } } }, { sku: 'b' }])
      await items().update({ 'meta->a->b': [1], 'meta->a->c': "it's", 'meta->d': true })
      expect(await items().orderBy('sku').pluck('meta')).to.eql([
        { keep: 1, a: { x: 1, b: [1], c: "it's" }, d: true },
        { a: { b: [1], c: "it's" }, d: true },
      ])
    })

    it('sets a value below JSON that is null or empty, and at the end of a list', async () => {
      const cases = [
        ['{"a":null}', { 'meta->a->b': 1 }, { a: { b: 1 } }],
        ['null', { 'meta->a': 1 }, { a: 1 }],
        ['[]', { 'meta->a->b': 1, 'meta->a->c': 2 }, { a: { b: 1, c: 2 } }],
        ['{"a":[]}', { 'meta->a->b': 1 }, { a: { b: 1 } }],
        [
          '{"l":[1]}',
          { 'meta->l[1]': 2, 'meta->l[2]->a': 3, 'meta->m[0]': 4 },
          { l: [1, 2, { a: 3 }], m: [4] },
        ],
        ['[1,2]', { 'meta->[1]': 'b' }, [1, 'b']],
      ]
      await items().insert({ sku: 'a' })
      for (const [stored, changes, result] of cases) {
        await DB.statement(`update items set meta = '${stored as string}'`)
        expect([await items().update(changes), await items().value('meta')]).to.eql([1, result])
      }
      await items().update({ meta: { n: 1 } })
      await items().upsert({ sku: 'a', lot: 1 }, ['sku', 'lot'], { 'meta->m': 2 })
      expect(await items().value('meta')).to.eql({ n: 1, m: 2 })
    })

    it('refuses a JSON path that leads nowhere, and changes no row', async () => {
      const meta = { n: 5, s: 'text', l: [1], o: { a: 1 } }
      await items().insert([{ sku: 'a' }, { sku: 'b', meta }])
      for (const path of ['n->a', 's[0]', 'l->a', 'o[0]', 'o->a->b->c']) {
        await expectFailure(items().update({ [`meta->${path}`]: 2 }), 'E_INVALID_VALUE', 'JSON path')
      }
      await expectFailure(
        items().where('sku', 'b').update({ 'meta->l[2]': 2 }),
        'E_INVALID_VALUE',
        'end of a list',
      )
      await expectFailure(items().update({ 'meta->o': {}, 'meta->o->a': 2 }), 'E_INVALID_QUERY', 'Use two')
      await expectFailure(items().update({ 'meta->k->a': 1, 'meta->k[0]': 2 }), 'E_INVALID_QUERY', 'both')
      await expectFailure(items().increment('meta->n'), 'E_INVALID_QUERY', 'inside JSON')
      expect(await items().orderBy('sku').pluck('meta')).to.eql([null, meta])
    })

    it('keeps the rest of a JSON document when an expression gives null', async () => {
      await items().insert({ sku: 'a', meta: { n: 1 } })
      await items().update({ 'meta->x': DB.expr('null') })
      expect(await items().value('meta')).to.eql({ n: 1, x: null })
    })

    it('compares a computed number with digits, and a JSON number with a list', async () => {
      await items().insert([
        { sku: 'a', lot: 1, price: '1.10', meta: { n: 9 } },
        { sku: 'a', lot: 2, price: '2.20', meta: { n: 10 } },
        { sku: '01', lot: 1, price: '1.00', meta: { n: 11 } },
      ])
      const skus = async (query) => [...(await query.get())].map(({ sku }) => sku)
      const totals = () =>
        items().select('sku').selectRaw('count(*) as n, sum(price) as total').groupBy('sku')
      expect(await skus(totals().having('n', '>', '1'))).to.eql(['a'])
      const lots = totals().selectRaw('sum(lot) as lots').having('lots', '>', '-9007199254740993')
      expect(await skus(lots)).to.have.members(['a', '01'])
      expect(await skus(totals().having('total', '=', '3.30'))).to.eql(['a'])
      expect(await skus(items().from(totals(), 't').where('total', '>', '2'))).to.eql(['a'])
      expect(await skus(items().from(totals(), 't').whereIn('n', ['2']))).to.eql(['a'])
      expect(await skus(items().from(totals(), 't').where('sku', '01'))).to.eql(['01'])
      expect(await skus(items().from(totals(), 't').where('sku', '1'))).to.eql([])
      expect(await skus(items().whereIn('meta->n', [9, 10]))).to.eql(['a', 'a'])
      expect(await skus(items().whereNotIn('meta->n', [9, 10]))).to.eql(['01'])
    })

    it('lets twenty transactions update or insert one row', async () => {
      const write = (stock) => DB.transaction(() => items().updateOrInsert({ sku: 'a', lot: 1 }, { stock }))
      await Promise.all(times(20, write))
      expect(await items().count()).to.equal(1)
      const clash = DB.transaction(() => items().updateOrInsert({ stock: 99 }, { sku: 'a' }))
      await expectFailure(clash, 'E_UNIQUE_VIOLATION', 'sku')
    })

    it('upserts, with the last of two rows for one key winning', async () => {
      await items().insert({ sku: 'a', stock: 1, price: 1 })
      await items().upsert(
        [
          { sku: 'a', lot: 1, stock: 2, price: 2 },
          { sku: 'b', lot: 1, stock: 3, price: 3 },
          { sku: 'b', lot: 1, stock: 4, price: 4 },
        ],
        ['sku', 'lot'],
        ['stock'],
      )
      expect(await items().select('stock', 'price').orderBy('sku').get()).to.eql([
        { stock: 2, price: '1.00' },
        { stock: 4, price: '3.00' },
      ])
    })

    it('skips duplicates and counts the rest', async () => {
      await items().updateOrInsert({ sku: 'a' }, { stock: 1 })
      await items().updateOrInsert({ sku: 'a' }, { stock: 2 })
      expect(await items().insertOrIgnore({ sku: 'a' })).to.equal(0)
      expect(await items().insertOrIgnore([{ sku: 'a' }, { sku: 'b' }])).to.equal(1)
      expect(await items().insertOrIgnore([{ sku: 'c' }, { sku: 'a', stock: 5 }])).to.equal(1)
      expect(await items().pluck('stock', 'sku')).to.eql({ a: 2, b: 7, c: 7 })
    })

    it('copies rows, and truncates', async () => {
      await items().insert({ sku: 'a' })
      await DB.table('kinds').insertUsing(['note'], items().select('sku'))
      expect(await DB.table('kinds').pluck('note')).to.eql(['a'])
      await DB.table('kinds').truncate()
      expect(await DB.table('kinds').insertGetId({})).to.equal(1)
    })

    it('raises the same typed errors for broken constraints', async () => {
      await DB.table('shelves').insert({ id: 1 })
      await items().insert({ sku: 'a', spare_id: 1 })
      const cases = [
        [() => items().insert({ sku: 'a' }), UniqueConstraintError, ['sku', 'lot']],
        [() => items().insert({ sku: null }), NotNullConstraintError, ['sku']],
        [() => items().insert({ lot: 2 }), NotNullConstraintError, ['sku']],
        [() => items().insert({ sku: 'b', shelf_id: 9 }), ForeignKeyConstraintError, ['shelf_id']],
        [() => DB.table('shelves').delete(), ForeignKeyConstraintError, ['spare_id']],
      ]
      for (const [write, kind, columns] of cases) {
        for (const run of [write, () => DB.transaction(write)]) {
          const error = await run().catch((thrown) => thrown)
          expect(error).to.be.instanceOf(kind).and.deep.include({ table: 'items', columns })
        }
      }
      expect([await items().count(), await DB.table('shelves').count()]).to.eql([1, 1])
    })
  },
  enginesAndClients,
)

import { expect } from 'chai'
import { DB, Model } from 'espalier/database'
import { enginesAndClients } from '../../helpers/engines.js'
import { expectFailure } from '../../helpers/failure.js'
import { createTables, onEachEngine, times } from '../helpers/database.js'

class Bit extends Model {}
class Tie extends Model {
  bits() {
    return this.hasMany(Bit)
  }
  liked() {
    return this.belongsToMany(Bit, 'likes')
  }
}

const tables = {
  ties: 'id ID, k integer',
  bits: 'id ID, tie_id bigint',
  likes: 'tie_id bigint, bit_id bigint',
}

async function chunked(query, size = 1, column = 'id') {
  const seen = []
  await query.chunk(size, (rows) => seen.push(...rows.pluck(column)) < 1_000)
  return seen
}

async function followed(query, size = 1, visit = (_page): unknown => undefined) {
  const seen = []
  let cursor = null
  do {
    const page = await query.cursorPaginate(size, cursor)
    seen.push(...page.data.pluck('id'))
    await visit(page)
    cursor = page.nextCursor
  } while (cursor && seen.length < 1_000)
  return seen
}

onEachEngine(
  'Paging through ties',
  tables,
  (engine) => {
    beforeEach(async () => {
      await DB.table('ties').insert(times(200, (index) => ({ id: index + 1, k: index % 3 })))
      await DB.table('bits').insert(times(300, (index) => ({ id: index + 1, tie_id: (index % 200) + 1 })))
    })

    const joined = () => Tie.join('bits', 'bits.tie_id', 'ties.id')
    const totals = () => DB.table('bits').select('tie_id').selectRaw('count(*) as n').groupBy('tie_id')
    const queries = {
      'a distinct join': () => joined().distinct().orderBy('k'),
      groups: () => joined().select('ties.id').selectRaw('count(*) as n').groupBy('ties.id').orderByDesc('n'),
      'a filtered count': () => Tie.withCount('bits').having('bits_count', '>', 0).orderByDesc('bits_count'),
      'a union': () =>
        Tie.where('id', '<', 100)
          .unionAll(Tie.where('id', '>=', 100))
          .orderBy('k'),
      'a joined subquery': () => Tie.joinSub(totals(), 'c', 'c.tie_id', 'ties.id').orderByDesc('c.n'),
      'a raw table': () => DB.table('ties').from(DB.expr('(select k, id from ties)'), 'raw').orderBy('k'),
    }
    for (const [name, query] of Object.entries<Function>(queries)) {
      it(`gives each row of ${name} once`, async () => {
        const paged = []
        for (let page = 1; page <= 10; page++)
          paged.push(...(await query().paginate(20, page)).data.pluck('id'))
        expect(paged).to.have.members(times(200, (index) => index + 1))
        expect(await chunked(query(), 30)).to.eql(paged)
        expect(await followed(query(), 30)).to.eql(paged)
      })
    }

    it('follows a selected name that a column has too', async () => {
      const query = DB.table('ties').where('id', '<', 5).select('id').selectRaw('0 - k as k').orderBy('k')
      expect([await chunked(query, 2), await followed(query)]).to.eql([
        [3, 2, 1, 4],
        [3, 2, 1, 4],
      ])
    })

    if (engine.dialect === 'postgres') {
      it('keeps the rows that an order gives DISTINCT ON, and asks for one', async () => {
        const unordered = () => DB.table('ties').selectRaw('distinct on (k) *')
        const newest = unordered().orderBy('k').orderByDesc('id')
        expect([await newest.count(), await newest.sum('id'), await chunked(newest, 2)]).to.eql([
          3,
          597,
          [199, 200, 198],
        ])
        await expectFailure(unordered().paginate(), 'E_INVALID_QUERY', 'orderBy()')
      })
    }

    it('keeps a raw DISTINCT', async () => {
      expect(await chunked(DB.table('ties').selectRaw('distinct k'), 2, 'k')).to.eql([0, 1, 2])
    })

    it("goes by key past a global scope's order", async () => {
      class Ranked extends Model {
        $table = 'ties'
        static booted() {
          this.addGlobalScope('order', (query) => query.orderBy('k'))
        }
      }
      const seen = []
      await Ranked.where('id', '<', 5).chunkById(1, async ([tie]) => {
        await tie.increment('k', 100)
        return seen.push(tie.id) < 12
      })
      expect(seen).to.eql([1, 2, 3, 4])
    })

    it('gives the repeats of a pivot with no key, while those that were seen are deleted', async () => {
      await DB.table('likes').insert([1, 1, 1, 3, 4].map((bit_id) => ({ tie_id: 1, bit_id })))
      const tie = await Tie.find(1)
      expect(await chunked(tie.liked(), 2)).to.eql([1, 1, 1, 3, 4])
      expect(await followed(tie.liked(), 2)).to.eql([1, 1, 1, 3, 4])
      const unlike = (page) => DB.table('likes').whereIn('bit_id', page.data.pluck('id')).delete()
      expect(await followed(tie.liked(), 3, unlike)).to.eql([1, 1, 1, 3, 4])
    })

    it('goes on from a stored cursor inside a run of equal rows, and refuses a wrong count', async () => {
      await DB.table('likes').insert([1, 2, 3].map((bit_id) => ({ tie_id: 7, bit_id })))
      const query = DB.table('likes').orderBy('tie_id')
      const stored = 'W2ZhbHNlLDcseyJzZWVuIjoyfV0'
      expect((await query.cursorPaginate(2)).nextCursor).to.equal(stored)
      expect((await query.cursorPaginate(2, stored)).data.pluck('bit_id')).to.eql([3])
      for (const seen of [-1, 1.5, '1']) {
        const cursor = Buffer.from(JSON.stringify([false, 7, { seen }])).toString('base64url')
        await expectFailure(query.cursorPaginate(2, cursor), 'E_INVALID_CURSOR')
      }
    })

    const longStart = (length) => [3, 1, 2].map((n) => `'${'x'.repeat(length)}${n}'`)
    const oddOrders = [
      ['mysql', `set('z','a','m')`, [`'m'`, `'z'`, `'a'`]],
      ['mysql', 'bit(8)', [3, 1, 2]],
      ['mysql postgres sqlite', 'varchar(500)', longStart(256)],
      ['mysql postgres sqlite', 'text', longStart(900)],
      ['postgres', 'interval', [`'1 month'`, `'1 hour'`, `'1 day'`]],
      ['sqlite', 'date', [3, 1, 2].map((day) => `'2024-01-0${day} 00:00:00'`)],
    ] as const
    for (const [index, [dialects, type, values]] of oddOrders.entries()) {
      if (!dialects.includes(engine.dialect)) continue
      it(`follows an order by ${type}`, async () => {
        await createTables({ [`odd${index}`]: `id ID, v ${type}` })
        await DB.statement(`insert into odd${index} (v) values (${values.join('), (')})`)
        const query = DB.table(`odd${index}`).orderBy('v')
        expect([await chunked(query), await followed(query)]).to.eql([
          [2, 3, 1],
          [2, 3, 1],
        ])
      })
    }
  },
  enginesAndClients,
)

import { expect } from 'chai'
import { DB } from 'espalier/database'
import { expectFailure } from '../../helpers/failure.js'
import { createTables, json, onEachEngine, times } from '../helpers/database.js'

onEachEngine(
  'Paging',
  { rows_: 'id ID, grade integer, price decimal(6,2), at INSTANT', loose: 'n integer' },
  (engine) => {
    const rows = () => DB.table('rows_')
    beforeEach(() =>
      rows().insert(
        times(250, (index) => ({
          id: index + 1,
          grade: index % 7 ? index % 3 : null,
          price: (index % 11) / 10,
          at: new Date(1e12 + (index % 5) * 250),
        })),
      ),
    )

    async function walk(query, cursor = null, way = 'nextCursor') {
      const pages = []
      do {
        pages.push(await query.cursorPaginate(40, cursor))
      } while ((cursor = pages.at(-1)[way]))
      return pages
    }

    it('gives a numbered page with links and meta', async () => {
      const page = await rows().select('id').paginate(2, { page: 2 })
      expect(json(page.withPath('/rows').appends({ q: 'a&b' }))).to.eql({
        data: [{ id: 3 }, { id: 4 }],
        links: {
          first: '/rows?q=a%26b&page=1',
          last: '/rows?q=a%26b&page=125',
          prev: '/rows?q=a%26b&page=1',
          next: '/rows?q=a%26b&page=3',
        },
        meta: { current_page: 2, from: 3, to: 4, last_page: 125, path: '/rows', per_page: 2, total: 250 },
      })
      expect((await rows().paginate(10, { page: 'abc' })).currentPage).to.equal(1)
      expect((await rows().paginate(10, { page: '1e30' })).data).to.eql([])
      expect((await rows().simplePaginate(125, 2)).hasMorePages).to.equal(false)
      expect((await rows().groupBy('grade').paginate()).total).to.equal(4)
    })

    for (const [column, direction] of [
      ['grade', 'asc'],
      ['grade', 'desc'],
      ['price', 'asc'],
      ['at', 'desc'],
    ]) {
      it(`walks a cursor both ways by ${column} ${direction}, through ties`, async () => {
        const query = rows().orderBy(column, direction)
        const expected = await query.clone().orderBy('id', direction).get()
        const pages = await walk(query)
        expect(pages.flatMap((page) => page.data)).to.eql(expected)
        const back = await walk(query, pages.at(-1).previousCursor, 'previousCursor')
        expect(back.reverse().flatMap((page) => page.data)).to.eql(expected.slice(0, 240))
      })
    }

    it('keeps microseconds in a cursor', async () => {
      await createTables({
        fine: `id ID, at ${engine.dialect === 'postgres' ? 'timestamptz' : 'datetime(6)'}`,
      })
      await DB.table('fine').insert(
        times(90, (index) => ({ id: index + 1, at: `2024-01-15 09:30:00.000${199 - index}` })),
      )
      const pages = await walk(DB.table('fine').orderBy('at'))
      expect(pages.flatMap((page) => page.data.pluck('id'))).to.eql(times(90, (index) => 90 - index))
    })

    it('refuses a cursor that it did not give out', async () => {
      for (const cursor of [
        'junk',
        Buffer.from('[false,{"a":1}]').toString('base64url'),
        Buffer.from('[false,"x"]').toString('base64url'),
        Buffer.from('[false,1.5]').toString('base64url'),
      ]) {
        expect((await expectFailure(rows().cursorPaginate(5, cursor), 'E_INVALID_CURSOR')).status).to.equal(
          400,
        )
      }
      await expectFailure(rows().inRandomOrder().cursorPaginate(), 'E_CURSOR_UNSUPPORTED')
    })

    it('visits each row once while the callback deletes them', async () => {
      await DB.table('loose').insert(times(250, (index) => ({ n: index + 1 })))
      for (const [table, column, query] of [
        ['rows_', 'id', rows().orderBy('grade')],
        ['loose', 'n', DB.table('loose')],
      ]) {
        const seen = []
        await query.chunk(100, async (chunk) => {
          seen.push(...chunk.pluck(column))
          await DB.table(table).whereIn(column, chunk.pluck(column)).delete()
        })
        expect(seen).to.have.members(times(250, (index) => index + 1))
      }
    })

    it('iterates lazily within an offset and a limit, and stops when told', async () => {
      const seen = []
      for await (const { id } of rows().offset(5).limit(25).lazy(10)) seen.push(id)
      expect(seen).to.eql(times(25, (index) => index + 6))
      expect(await rows().chunk(10, (_, page) => page < 2)).to.equal(false)
    })
  },
)

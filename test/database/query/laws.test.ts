import { expect } from 'chai'
import { DB } from 'espalier/database'
import fc from 'fast-check'
import { onEachEngine } from '../helpers/database.js'
import { build, contents, describesTableRows, orderedBy, queries, tables } from '../helpers/random-queries.js'

// LAWS_SEED=$RANDOM LAWS_RUNS=2000 looks further.
const settings = { seed: Number(process.env.LAWS_SEED ?? 1), numRuns: Number(process.env.LAWS_RUNS ?? 40) }

const UNDO = new Error('Undo the run')

/** Checks a law on random rows and a random query, in a transaction that is then undone. */
function holds(law: (spec, size: number) => Promise<void>) {
  const run = (rows, spec, size) =>
    DB.transaction(async () => {
      for (const table of Object.keys(tables)) await DB.table(table).insert(rows[table])
      await law(spec, size)
      throw UNDO
    }).catch((error) => {
      if (error !== UNDO) throw error
    })
  const property = fc.asyncProperty(contents, queries, fc.integer({ min: 1, max: 5 }), run)
  return fc.assert(property, { ...settings, includeErrorInReport: true })
}

const unlimited = (spec) => build(spec, false)

/** Rows as sorted text. Of rows that a collation calls equal, a distinct or a group may keep any. */
function bag(rows, spec): string[] {
  const keepsCase = describesTableRows(spec) || spec.shape === 'unionAll'
  return Array.from(rows, (row) =>
    keepsCase ? JSON.stringify(row) : JSON.stringify(row).toLowerCase(),
  ).sort()
}

function expectSameRows(got, wanted, spec) {
  expect(bag(got, spec)).to.eql(bag(wanted, spec))
  expect(got.map(orderedBy(spec))).to.eql([...wanted].map(orderedBy(spec)))
}

async function cursorPages(query, size, cursor = null, way = 'nextCursor') {
  const pages = []
  do {
    pages.push(await query.cursorPaginate(size, cursor))
    expect(pages.length, 'pages before the end').to.be.below(200)
  } while ((cursor = pages.at(-1)[way]))
  return pages
}

onEachEngine('What is derived from a query', tables, () => {
  it('counts and adds up its rows', () =>
    holds(async (spec) => {
      const query = build(spec)
      const rows = await query.get()
      const votes = [...rows]
        .map((row) => row.votes)
        .filter((value) => value !== null)
        .map(Number)
      const sum = votes.reduce((total, value) => total + value, 0)
      // Of a join's two columns of one name, a row has the last.
      const column = spec.join && /^(all|distinct)$/.test(spec.shape) ? 'other.votes' : 'votes'
      const numberOf = async (aggregate) => ((await aggregate) === null ? null : Number(await aggregate))

      expect(await query.count(), 'count').to.equal((await unlimited(spec).get()).length)
      expect(await query.exists(), 'exists').to.equal(rows.length > 0)
      expect(await numberOf(query.sum(column)), 'sum').to.equal(sum)
      expect(await numberOf(query.min(column)), 'min').to.equal(votes.length ? Math.min(...votes) : null)
      expect(await numberOf(query.max(column)), 'max').to.equal(votes.length ? Math.max(...votes) : null)
      expect((await query.avg(column)) ?? 0, 'avg').to.be.closeTo(sum / (votes.length || 1), 1e-9)
    })).timeout(0)

  it('has each row on one numbered page', () =>
    holds(async (spec, size) => {
      const rows = await unlimited(spec).get()
      const seen = []
      for (let page = 1; page <= Math.ceil(rows.length / size); page++)
        seen.push(...(await build(spec).simplePaginate(size, page)).data)
      expectSameRows(seen, rows, spec)
      const first = await build(spec).paginate(size)
      expect([first.total, [...first.data]]).to.eql([rows.length, seen.slice(0, size)])
    })).timeout(0)

  it('has each row on one page of a cursor, forwards and back', () =>
    holds(async (spec, size) => {
      const query = unlimited(spec)
      const mayRefuse =
        (spec.order.length === 0 && !spec.range) || spec.order.includes('raw') || spec.shape === 'unnamed'
      const pages = await cursorPages(query, size).catch((error) => {
        if (!mayRefuse || error.code !== 'E_CURSOR_UNSUPPORTED') throw error
      })
      if (!pages) return
      expectSameRows(
        pages.flatMap((page) => [...page.data]),
        await query.get(),
        spec,
      )
      if (pages.length === 1) return
      const back = await cursorPages(query, size, pages.at(-1).previousCursor, 'previousCursor')
      const rowsOf = (list) => list.map((page) => bag(page.data, spec))
      expect(rowsOf(back.reverse())).to.eql(rowsOf(pages.slice(0, -1)))
    })).timeout(0)

  it('has each row in one chunk', () =>
    holds(async (spec, size) => {
      const query = build(spec)
      const rows = await query.get()
      for (const method of ['chunk', 'chunkById']) {
        const seen = []
        await query[method](size, (chunk) => seen.push(...chunk) <= rows.length)
        // A limit may cut through a tie, which leaves only the sorted values certain.
        if (spec.range) expect(seen.map(orderedBy(spec))).to.eql([...rows].map(orderedBy(spec)))
        else if (method === 'chunk') expectSameRows(seen, rows, spec)
        else expect(bag(seen, spec)).to.eql(bag(rows, spec))
      }
    })).timeout(0)

  it('updates and deletes its rows and no others, or refuses', () =>
    holds(async (given) => {
      // The table's own marks settle the ties, so that a limit leaves no choice of rows.
      const spec = {
        ...given,
        shape: /^(all|distinct|columns|shadowing|unnamed)$/.test(given.shape) ? 'own' : given.shape,
      }
      const query = () => (describesTableRows(spec) ? build(spec).orderBy('own.mark') : build(spec))
      const table = DB.table(spec.table)
      const before = await table.clone().orderBy('mark').pluck('mark')
      const mayRefuse =
        !describesTableRows(spec) ||
        (spec.shape === 'window' && spec.range) ||
        ['tags', 'notes'].includes(spec.table)
      const picked = describesTableRows(spec) ? [...(await query().get())].map((row) => row.mark) : []
      const refused = (error) => {
        if (!mayRefuse || error.code !== 'E_INVALID_QUERY') throw error
      }

      const updated = await query().update({ note: 'hit' }).catch(refused)
      const hit = updated === undefined ? [] : before.filter((mark) => picked.includes(mark))
      expect(await table.clone().where('note', 'hit').orderBy('mark').pluck('mark')).to.eql(hit)
      expect(updated ?? 0).to.equal(hit.length)
      const deleted = await query().delete().catch(refused)
      const gone = deleted === undefined ? [] : picked
      expect(await table.orderBy('mark').pluck('mark')).to.eql(before.filter((mark) => !gone.includes(mark)))
    })).timeout(0)
})

import assert from 'node:assert/strict'
import { expect } from 'chai'
import { DatabaseManager, DB, Model } from 'espalier/database'
import fc from 'fast-check'
import { expectFailure } from '../../helpers/failure.js'
import { json, onEachEngine, queriesOf, times } from '../helpers/database.js'

class Bed extends Model {
  $guarded = []
  $timestamps = false
  seeds() {
    return this.belongsToMany(Seed).withPivot('depth')
  }
}

class Seed extends Model {
  $timestamps = false
}

const LIKE_CODE = ['a"]}); throw 1; ({["', "b'\\", '${c}', '*/ d', 'convert0', 'source']

onEachEngine(
  'The shapes of rows',
  {
    beds: `id integer primary key, name TEXT, width integer default 7`,
    seeds: 'id integer primary key, name TEXT',
    bed_seed: 'bed_id integer, seed_id integer, depth integer',
  },
  (engine, scratch) => {
    beforeEach(() =>
      DB.table('beds').insert([
        { id: 1, name: 'North' },
        { id: 2, name: null },
      ]),
    )

    it('keeps a column name as text, however much it looks like code', async () => {
      await DB.table('seeds').insert({ id: 5, name: 'Pea' })
      await DB.table('bed_seed').insert({ bed_id: 1, seed_id: 5, depth: 3 })
      const columns = LIKE_CODE.map((name) => `name as ${name}`)
      const named = (value) => Object.fromEntries(LIKE_CODE.map((name) => [name, value]))
      const bed = await Bed.select('id', ...columns)
        .with({ seeds: (seeds) => seeds.select(columns) })
        .find(1)
      assert.deepEqual(json(bed), {
        id: 1,
        ...named('North'),
        seeds: [{ ...named('Pea'), pivot: { bed_id: 1, seed_id: 5, depth: 3 } }],
      })
    })

    it('gives each model of a list the JSON of its own attributes and settings', async () => {
      const beds = await Promise.all(times(6, () => Bed.find(1)))
      beds[1].makeHidden('name')
      beds[2].setAttribute('soil', 'clay')
      beds[3].$visible = ['name']
      beds[4] = await Bed.select('width', 'id').find(2)
      const whole = '{"id":1,"name":"North","width":7}'
      expect(JSON.stringify(beds)).to.equal(
        `[${whole},{"id":1,"width":7},{"id":1,"name":"North","width":7,"soil":"clay"},{"name":"North"},{"width":7,"id":2},${whole}]`,
      )

      beds[1].toJSON()
      beds[1].$hidden.push('width')
      expect(beds[1].toJSON()).to.eql({ id: 1 })
    })

    it('reads more shapes than it keeps compiled', async () => {
      const names = times(1_100, (at) => `name_${at}`)
      const rows = []
      for (const name of names) rows.push(json(await Bed.select(`width as ${name}`).find(1)))
      expect(rows).to.eql(names.map((name) => ({ [name]: 7 })))
    })

    it('inserts rows together whatever the order of their keys, and apart when a default is wanted', async () => {
      const queries = await queriesOf(() =>
        Bed.query().insert([
          { id: 3, name: 'a', width: 1 },
          { width: 2, name: DB.expr(`'b'`), id: 4 },
          { id: 5, name: 'c', width: undefined },
          { id: 6, name: 'd' },
          { id: 7, width: 3 },
        ]),
      )
      expect(queries.filter(({ sql }) => sql.startsWith('insert'))).to.have.length(3)
      const stored = await DB.table('beds').where('id', '>', 2).orderBy('id').get()
      expect(json(stored.map(({ name, width }) => `${String(name)} ${String(width)}`))).to.eql([
        'a 1',
        'b 2',
        'c 7',
        'd 7',
        'null 3',
      ])
      class Plot extends Model {
        $table = 'beds'
      }
      for (const row of [null, 'text'])
        await expectFailure(Plot.query().insert([{ id: 8 }, row]), 'E_INVALID_QUERY', 'A row is an object')
    })

    if (engine.dialect !== 'postgres') return

    const onOneConnection = (work, options = {}) => {
      const db = new DatabaseManager({
        connections: { main: { ...scratch().connection, pool: { max: 1 }, options } },
      })
      return work(db).finally(() => db.close())
    }

    it('reads integers exactly on both sides of fifteen digits, and a column named __proto__', async () => {
      const texts = [
        '0',
        '-1',
        '999999999999999',
        '9007199254740991',
        '9007199254740993',
        '-9007199254740993',
      ]
      const rows = await DB.raw('select unnest(?::bigint[]) as "__proto__"', [texts])
      expect(rows.map((row) => Object.values(row)[0])).to.eql([
        0,
        -1,
        999999999999999,
        9007199254740991,
        ...texts.slice(4),
      ])
    })

    it('sends text of any length and script, bytes and nulls as they are', async () => {
      const text = fc.string({
        unit: fc.constantFrom('a', '\x7f', 'é', '語', '😀'),
        maxLength: 70,
        size: 'max',
      })
      const bytes = fc.uint8Array({ maxLength: 70 }).map((list) => Buffer.from(list))
      const values = fc.array(fc.oneof(text, fc.stringMatching(/^[a-z]{40,56}$/), bytes, fc.constant(null)), {
        minLength: 1,
      })
      const echoes = async (given) => {
        const columns = given.map((value, at) => `?::${Buffer.isBuffer(value) ? 'bytea' : 'text'} as c${at}`)
        const [row] = await DB.raw(`select ${columns.join(', ')}`, given)
        assert.deepEqual(Object.values(row), given)
      }
      await fc.assert(fc.asyncProperty(values, echoes), { seed: 20_261_221, numRuns: 200 })
    })

    it('takes 65,535 values, and refuses one more', async () => {
      const among = (count) =>
        DB.raw(
          `select id from beds where id in (${times(count, () => '?').join()})`,
          times(count, (at) => at + 2),
        )
      expect(await among(65_535)).to.eql([{ id: 2 }])
      await expectFailure(among(65_536), 'E_QUERY_FAILED', 'at most 65535 values')
    })

    it('runs a named statement again after its first run failed, and after the server forgot it', () =>
      onOneConnection(async (db) => {
        await expectFailure(db.table('beds').insert({ id: 1 }), 'E_UNIQUE_VIOLATION')
        await db.table('beds').insert({ id: 3 })
        await db.raw('deallocate all')
        await db.table('beds').insert({ id: 4 })
        expect([...(await db.table('beds').orderBy('id').pluck('id'))]).to.eql([1, 2, 3, 4])
      }))

    it('fails the query, and keeps the connection, when a parser throws', async () => {
      const getTypeParser = () => (text) => (text === 'North' ? assert.fail('unreadable') : text)
      await onOneConnection(
        async (db) => {
          await expectFailure(
            db.raw('select name from beds where id > ?', [0]),
            'E_QUERY_FAILED',
            'unreadable',
          )
          expect(await db.raw('select id from beds where id > ?', [1])).to.eql([{ id: '2' }])
        },
        { types: { getTypeParser } },
      )
    })
  },
)

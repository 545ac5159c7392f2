import { expect } from 'chai'
import { DB, Model } from 'espalier/database'
import fc from 'fast-check'
import { type Engine, engines } from '../../helpers/engines.js'
import { expectFailure } from '../../helpers/failure.js'
import { createTables, json, onEachEngine } from '../helpers/database.js'

/** A type, and then values of it as the engine's own literals. */
type Samples = Record<string, string[]>

const quoted = (...texts: string[]) => texts.map((text) => `'${text.replaceAll("'", "''")}'`)

const POSTGRES_TYPES = `
  create extension citext;
  create extension hstore;
  create type role as enum ('admin', 'sub,admin', 'NULL');
  create type pair as (n integer, label text);
  create domain positive as integer check (value > 0);
  create domain small_positive as positive check (value < 100);
  create domain rank as role;
  create domain tags as text[];
  create domain document as jsonb;
  create domain wrapped_document as document;
  create domain span as interval;
  create domain moment as timestamptz(3)`

const POSTGRES: Samples = {
  smallint: ['-32768'],
  bigint: ['9223372036854775807', '-9007199254740993'],
  numeric: quoted('0.100', '123456789012345678901234567890.000000000000000000001'),
  real: quoted('1.1', '3.4028235e38', 'Infinity'),
  'double precision': quoted('0.30000000000000004', '5e-324', '-Infinity'),
  money: quoted('-1234.56'),
  boolean: ['true', 'false'],
  'char(4)': quoted('ab'),
  '"char"': quoted('x'),
  name: quoted('x'),
  citext: quoted('MiXed'),
  text: quoted('', 'a\\b\'"😀'),
  bytea: quoted('\\x', '\\x00ff5c'),
  date: quoted('0001-01-01', 'infinity', '-infinity'),
  timestamp: quoted('2024-02-29 23:59:59.999', '0050-01-01', 'infinity'),
  timestamptz: quoted('2024-03-31 01:30:00+05:45', '-infinity'),
  time: quoted('24:00:00', '00:00:00.000001'),
  timetz: quoted('09:30:00.5+05:45'),
  interval: quoted(
    '1 month',
    '0',
    '-1 year -2 mons +3 days -04:05:06.000007',
    '-1 day 0.5 seconds',
    '1000000 hours',
  ),
  'interval year to month': quoted('1-2'),
  uuid: quoted('a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11'),
  json: quoted('"text"', '[1,{"a":null}]', 'false'),
  jsonb: quoted('"1"', '[]', '{"a": 1.5}'),
  jsonpath: quoted('$.a[*] ? (@ > 2)'),
  xml: quoted('<a b="c">d</a>'),
  'bit(1)': quoted('1'),
  'bit(5)': quoted('00101'),
  varbit: quoted('', '010'),
  inet: quoted('10.0.0.1/8', '::1'),
  cidr: quoted('10.0.0.0/8'),
  macaddr: quoted('08:00:2b:01:02:03'),
  macaddr8: quoted('08:00:2b:01:02:03:04:05'),
  point: quoted('(1.5,-2e-30)'),
  circle: quoted('<(1,2),0.1>'),
  line: quoted('{1,2,3}'),
  lseg: quoted('[(0,0),(1,1)]'),
  box: quoted('(1,1),(0,0)'),
  path: quoted('[(0,0),(1,1)]'),
  polygon: quoted('((0,0),(1,1),(1,0))'),
  tsvector: quoted('a:1 fat:2'),
  tsquery: quoted('fat & !rat'),
  int4range: quoted('[1,5)', 'empty'),
  tstzrange: quoted('[2024-01-01 00:00:00.000001+02,)'),
  int8multirange: quoted('{[1,2),[5,9)}'),
  oid: ['4294967295'],
  pg_lsn: quoted('16/B374D848'),
  hstore: quoted('a=>1, "b c"=>NULL'),
  role: quoted('sub,admin'),
  pair: quoted('(1,"a, b")'),
  small_positive: ['7'],
  rank: quoted('admin'),
  tags: quoted('{a,"b c"}'),
  wrapped_document: quoted('"text"', '[1, 2]'),
  span: quoted('1 month'),
  moment: quoted('2024-01-15 09:30:00.123+00'),
  'integer[]': quoted('{}', '{{1,NULL},{3,4}}'),
  'bigint[]': quoted('{9223372036854775807,1}'),
  'numeric[]': quoted('{1.10,NULL}'),
  'double precision[]': quoted('{0.1,Infinity,NaN}'),
  'boolean[]': quoted('{t,f,NULL}'),
  'text[]': quoted('{"NULL",NULL,"a\\"b\\\\",""}'),
  'bytea[]': quoted('{"\\\\x00ff",NULL}'),
  'date[]': quoted('{2024-01-15,infinity}'),
  'timestamp[]': quoted('{"2024-01-15 09:30:00.123"}'),
  'timestamptz[]': quoted('{"2024-01-15 09:30:00.123+02",infinity}'),
  'interval[]': quoted('{"1 month",NULL,"-00:00:01.5"}'),
  'json[]': quoted('{"\\"text\\"","[1,2]","{\\"a\\":1}",NULL}'),
  'jsonb[]': quoted('{"\\"1\\"","[]",true}'),
  'point[]': quoted('{"(1,2)"}'),
  'circle[]': quoted('{"<(1,2),3>"}'),
  'box[]': quoted('{(1,1),(0,0);(2,2),(1,1)}'),
  'varbit[]': quoted('{01,1}'),
  'int4range[]': quoted('{"[1,5)",empty}'),
  'citext[]': quoted('{A,b}'),
  'role[]': quoted('{}', '{admin,"sub,admin","NULL",NULL}'),
  'rank[]': quoted('{admin}'),
  'small_positive[]': quoted('{1,2}'),
  'document[]': quoted('{"\\"text\\"","[1]"}'),
  'pair[]': quoted('{"(1,a)"}'),
}

const MYSQL: Samples = {
  tinyint: ['-128'],
  'tinyint(1)': ['0', '1'],
  'mediumint unsigned': ['16777215'],
  'int(5) zerofill': ['42'],
  'bigint unsigned': ['18446744073709551615'],
  'decimal(65,30)': ['-12345678901234567890123456789012345.123456789012345678901234567890'],
  float: ['1.1', '16777216', '1.2345678'],
  double: ['0.30000000000000004e0', '1.7976931348623157e308'],
  'bit(1)': ['0', '1'],
  'bit(8)': ['0', '53', '255'],
  'bit(12)': ['4095', '1'],
  'bit(64)': ['18446744073709551615', '9007199254740993'],
  year: ['1901', '2155'],
  date: quoted('0001-01-01', '9999-12-31'),
  'datetime(3)': quoted('0050-01-01 00:00:00.001'),
  'timestamp(3) null': quoted('2038-01-19 03:14:07.999'),
  'time(6)': quoted('-838:59:59', '00:00:00.000001', '100:00:00'),
  'char(4)': quoted('ab'),
  'varchar(9) character set latin1': quoted('café '),
  mediumtext: quoted('', '😀'),
  'binary(3)': ["x'610000'"],
  'varbinary(9)': ["x''", "x'00ff'"],
  blob: ["x'ff00'"],
  "enum('2','1','it''s')": quoted('1', "it's"),
  "set('z','a','1')": quoted('', 'z,a', '1'),
  json: quoted('"text"', '[1]', 'true'),
}

const MARIADB: Samples = {
  ...MYSQL,
  uuid: quoted('123e4567-e89b-12d3-a456-426655440000'),
  inet4: quoted('10.0.0.1'),
  inet6: quoted('2001:db8::1'),
}

const SQLITE: Samples = {
  integer: ['-9223372036854775808'],
  real: ['0.30000000000000004', '9e999'],
  numeric: ['1', '1.5'],
  text: quoted('', '007'),
  blob: ["x''", "x'00ff'"],
  boolean: ['0', '1'],
  bit: ['1'],
  'decimal(8,2)': ['10.5'],
  date: quoted('2024-01-15'),
  datetime: quoted('2024-01-15 09:30:00.123'),
  time: quoted('09:30:00'),
  'json text': quoted('"1"', '[1]'),
  uuid: quoted('a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11'),
  interval: quoted('1 month'),
  '': ['1', '1.5', "'1'", "x'00'"],
}

const SAMPLES = { PostgreSQL: POSTGRES, MySQL: MYSQL, MariaDB: MARIADB, SQLite: SQLITE }

const EXACT_FORM = {
  postgres: () => 'v::text',
  mysql: (type: string) => (/^(float|double)/.test(type) ? 'v + 0e0' : 'hex(cast(v as binary))'),
  sqlite: () => 'quote(v)',
}

let tables = 0

async function tableOf(type: string) {
  const name = `samples_${++tables}`
  await createTables({ [name]: `id ID, v ${type}` })
  const Sample = class extends Model {
    $table = name
    $guarded = []
    declare v: unknown
  }
  return {
    name,
    Sample,
    rows: () => DB.table(name),
    values: async () => [...(await DB.table(name).orderBy('id').pluck('v'))],
  }
}

function survival({ name: engine, dialect }: Engine) {
  for (const [type, literals] of Object.entries<string[]>(SAMPLES[engine])) {
    it(`writes back what it read from a column of type '${type}'`, async () => {
      const { name, Sample, rows } = await tableOf(type)
      for (const literal of literals) {
        await DB.statement(`insert into ${name} (v) values (${literal})`)
        const { id, v } = await rows().first()
        await rows().insert({ v })
        await rows().insert([{ v }, { v }])
        await rows()
          .where('id', await rows().insertGetId({ v: null }))
          .update({ v })
        const model = await Sample.find(id)
        const copy = model.replicate()
        await copy.save()

        const stored = await DB.raw(`select ${EXACT_FORM[dialect](type)} as form from ${name} order by id`)
        expect(stored, literal).to.eql(Array.from({ length: 6 }, () => stored[0]))
        expect([model.v, copy.v, model.isDirty(), copy.isDirty()], literal).to.eql([v, v, false, false])
        await rows().delete()
      }
    })
  }
}

/** Types whose values are neither numbers, text nor dates once they are read. */
const SORTED = {
  postgres: ['interval', 'role[]', 'integer[]', 'bit(5)', 'money', 'inet', 'bytea', 'date', 'int4range'],
  mysql: ['bit(1)', 'bit(12)', 'bit(64)', 'time(6)', 'varbinary(9)'],
  sqlite: ['blob', 'real'],
}

function paging({ name: engine, dialect }: Engine) {
  for (const type of SORTED[dialect]) {
    it(`goes through the rows in the order of a column of type '${type}'`, async () => {
      const { name, rows } = await tableOf(type)
      const literals: string[] = SAMPLES[engine][type]
      await DB.statement(`insert into ${name} (v) values (${[...literals, ...literals].join('), (')})`)
      const ids = []
      await rows()
        .orderBy('v')
        .chunk(1, ([row]) => void ids.push(row.id))
      expect(ids).to.eql([...(await rows().orderBy('v').orderBy('id').pluck('id'))])
    })
  }
}

onEachEngine(
  'Every column type',
  {},
  (engine) => {
    if (engine.dialect === 'postgres') before(() => DB.statement(POSTGRES_TYPES))
    survival(engine)
    paging(engine)

    if (engine.dialect === 'postgres') {
      it('reads arrays of enums and domains as lists, wherever they come from', async () => {
        await DB.statement(`create type mood as enum ('up', 'down'); create domain score as bigint`)
        const { name, Sample, rows } = await tableOf('mood[], scores score[]')
        const row = { v: ['down'], scores: [1, '9007199254740993'] }
        expect((await DB.transaction(() => Sample.create(row))).toJSON()).to.deep.include(row)
        expect(await rows().select('v', 'scores').first()).to.eql(row)
        expect(await DB.raw(`select v, scores from ${name}`)).to.eql([row])
        expect(await DB.raw(`select array_agg(v[1]) as v from ${name} where id > ?`, [0])).to.eql([
          { v: ['down'] },
        ])
        const [entity] = await (await DB.dataSource()).getRepository(Sample).find()
        expect(entity.toJSON()).to.deep.include(row)
      })

      it('reads them so in each block of a long lazy result', async () => {
        await DB.statement(`create type tide as enum ('ebb');
        create table tides as select '{ebb}'::tide[] as v from generate_series(1, 1200)`)
        const seen = []
        for await (const { v } of DB.table('tides').lazy()) seen.push(v)
        expect(seen).to.eql(Array.from({ length: 1200 }, () => ['ebb']))
      })

      it('holds the rules of the type under several domains', async () => {
        const { rows } = await tableOf('small_positive, r rank')
        await expectFailure(rows().insert({ v: 1.5 }), 'E_INVALID_VALUE')
        await expectFailure(rows().insert({ r: 'nobody' }), 'E_INVALID_VALUE', 'one of')
      })

      it('keeps any interval, as an object, as its JSON and as a binding', async () => {
        const { name, rows } = await tableOf('interval')
        const part = (most: number) => fc.oneof(fc.constant(0), fc.integer({ min: -most, max: most }))
        const parts = fc.tuple(part(10_000), part(10_000), part(100_000_000), part(999_999))
        const keeps = async (amounts: number[]) => {
          const { v } = (
            await DB.raw(
              `insert into ${name} (v) values (make_interval(0, ?, 0, ?, 0, 0, ?) + ? * interval '1 microsecond') returning v`,
              amounts,
            )
          )[0]
          await rows().insert([{ v }, { v: json(v) }])
          await DB.statement(`insert into ${name} (v) values (?)`, [v])
          expect(await DB.raw(`select distinct v::text from ${name}`)).to.have.length(1)
          await rows().delete()
        }
        await fc.assert(fc.asyncProperty(parts, keeps), { seed: 14, numRuns: 60 })
      })

      it('saves an interval that was changed in place, and refuses an object that is none', async () => {
        const { Sample, rows, values } = await tableOf('interval')
        await rows().insert({ v: '1 day' })
        const model = await Sample.first()
        Object.assign(model.v, { days: 3 })
        await model.save()
        expect(json(await values())).to.eql([{ days: 3 }])
        await expectFailure(rows().insert({ v: { fortnights: 1 } }), 'E_INVALID_VALUE', "'v'")
      })

      it('finds and pages by dates without end', async () => {
        const { rows } = await tableOf('timestamptz')
        await rows().insert([{ v: Infinity }, { v: new Date(0) }, { v: -Infinity }, { v: Infinity }])
        expect(await rows().where('v', Infinity).count()).to.equal(2)
        const ids = []
        await rows()
          .orderBy('v')
          .chunk(1, ([row]) => void ids.push(row.id))
        expect(ids).to.eql([3, 2, 1, 4])
      })
    }

    if (engine.dialect === 'mysql') {
      it('takes a BIT as a number, and finds it by one, with or without an index', async () => {
        for (const index of ['', ', key (v), key (up)']) {
          const { Sample, rows, values } = await tableOf(`bit(12), up bit(1)${index}`)
          expect((await Sample.create({ v: 5, up: true })).toJSON()).to.include({ up: true })
          await rows().insert([
            { v: 53n, up: false },
            { v: Buffer.from([1, 0]), up: 0 },
          ])
          expect(await values()).to.eql(
            [
              [0, 5],
              [0, 53],
              [1, 0],
            ].map((bytes) => Buffer.from(bytes)),
          )
          const ids = async (query) => [...(await query.orderBy('id').pluck('id'))]
          expect(await ids(rows().where('v', 5))).to.eql([1])
          expect(await ids(rows().where('v', '>', Buffer.from([5])))).to.eql([2, 3])
          expect(await ids(rows().whereIn('v', [53, Buffer.from([1, 0]), 4096]))).to.eql([2, 3])
          expect([await ids(rows().where('up', true)), await ids(rows().where('up', false))]).to.eql([
            [1],
            [2, 3],
          ])
          for (const v of [4096, -1, 1.5, 'a'])
            await expectFailure(rows().insert({ v }), 'E_INVALID_VALUE', '12 bits')
        }
      })

      it('refuses a shape that has lost its reference system, and takes its bytes', async () => {
        const { name, rows } = await tableOf('geometry')
        await rows().insert({ v: DB.expr(`ST_GeomFromText('POINT(1 2)', 3857)`) })
        await expectFailure(rows().insert({ v: await rows().value('v') }), 'E_INVALID_VALUE', 'DB.expr()')
        await rows().insert(await rows().selectRaw('cast(v as binary) as v').first())
        expect(await DB.raw(`select distinct ST_AsText(v) as shape, ST_SRID(v) as id from ${name}`)).to.eql([
          { shape: 'POINT(1 2)', id: 3857 },
        ])
      })
    }
  },
  engines,
)

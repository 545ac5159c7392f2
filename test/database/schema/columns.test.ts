import { expect } from 'chai'
import { DB, Schema } from 'espalier/database'
import { expectFailure } from '../../helpers/failure.js'
import { columnOf, indexNames, insert, onEveryEngine, refuses, rowsOf } from '../../helpers/schema.js'

const instant = new Date('2024-01-15T09:30:00.123Z')
const uuid = '0b7e6f1c-3f5a-4c1e-9d2b-7a8c9e0f1a2b'
const SAMPLES = {
  string: 'größer 😀',
  tinyText: 'a',
  text: 'b',
  mediumText: 'c',
  longText: 'd',
  tinyInteger: -128,
  smallInteger: -32768,
  mediumInteger: 8388607,
  integer: 2147483647,
  bigInteger: 9007199254740991,
  unsignedTinyInteger: 255,
  unsignedSmallInteger: 1,
  unsignedMediumInteger: 2,
  unsignedInteger: 3,
  unsignedBigInteger: 4,
  foreignId: 5,
  decimal: '10.50',
  unsignedDecimal: '0.10',
  float: 0.1,
  double: 0.1 + 0.2,
  boolean: true,
  json: { list: [1, 'two'] },
  jsonb: { a: null },
  date: '2024-01-15',
  year: 2024,
  time: '09:30:00',
  dateTime: instant,
  dateTimeTz: instant,
  timestamp: instant,
  timestampTz: instant,
  softDeletes: instant,
  softDeletesTz: instant,
  softDeletesDatetime: instant,
  binary: Buffer.from([0, 255, 1]),
  uuid,
  foreignUuid: uuid,
  ulid: '01ARZ3NDEKTSV4RRFFQ69G5FAV',
  foreignUlid: '01ARZ3NDEKTSV4RRFFQ69G5FAV',
  ipAddress: '192.0.2.1',
  macAddress: '08:00:2b:01:02:03',
}

onEveryEngine('columns', ({ dialect }) => {
  it('gives back the value that each type was given', async () => {
    await Schema.create('samples', (table) => Object.keys(SAMPLES).forEach((type) => table[type](type)))
    await insert('samples', SAMPLES)
    expect(await rowsOf('samples')).to.deep.equal([SAMPLES])
  })

  it('takes a default of each type', async () => {
    await Schema.create('samples', (table) => {
      table.integer('n')
      for (const [type, value] of Object.entries(SAMPLES)) table[type](type).default(value)
    })
    await insert('samples', { n: 1 })
    expect(await rowsOf('samples')).to.deep.equal([{ n: 1, ...SAMPLES }])
  })

  it('keeps every digit of a long decimal', async () => {
    await Schema.create('sums', (table) => table.decimal('sum', 30, 10))
    await insert('sums', { sum: '12345678901234567890.0123456789' })
    expect(await rowsOf('sums')).to.deep.equal([{ sum: '12345678901234567890.0123456789' }])
  })

  it('counts with each kind of increments, from where it is told', async () => {
    for (const kind of [
      'id',
      'increments',
      'tinyIncrements',
      'smallIncrements',
      'mediumIncrements',
      'bigIncrements',
    ]) {
      await Schema.create(kind, (table) => [table[kind]('key').primary().from(100), table.integer('n')])
      await insert(kind, { n: 1 }, { n: 2 })
      expect((await rowsOf(kind)).map((row) => row.key)).to.deep.equal([100, 101])
    }
  })

  it('makes columns NOT NULL until told otherwise, and enforces unsigned and enum', async () => {
    await Schema.create('items', (table) => {
      table.integer('stock').unsigned()
      table.enum('state', ['new', "it's"]).nullable()
    })
    await insert('items', { stock: 0, state: "it's" }, { stock: 1, state: null })
    for (const row of [{ stock: null }, { stock: -1 }, { stock: 1, state: 'old' }]) {
      expect(await refuses(insert('items', row)), JSON.stringify(row)).to.equal(true)
    }
    expect(await columnOf('items', 'stock')).to.include({
      unsigned: true,
      nullable: false,
      family: 'integer',
    })
    expect((await columnOf('items', 'state')).values).to.deep.equal(['new', "it's"])
  })

  it('keeps awkward names and defaults as text', async () => {
    const [name, text] = ['se"le`ct ?', "it's \\ ? ; -- $1\n$body$"]
    await Schema.create('or"d`er', (table) => {
      table.integer('n')
      table.string(name).default(text).comment(text).index()
      table.text('word').default('CURRENT_TIMESTAMP')
    })
    await Schema.table('or"d`er', (table) => table.string(name, 100).change())
    await insert('or"d`er', { n: 1 })
    expect(await rowsOf('or"d`er')).to.deep.equal([{ n: 1, [name]: text, word: 'CURRENT_TIMESTAMP' }])
  })

  it('reads time and JSON defaults as expressions', async () => {
    await Schema.create('events', (table) => {
      table.integer('n')
      table.timestamp('a').default('CURRENT_TIMESTAMP')
      table.dateTime('b').useCurrent()
      table.timestampTz('c', 0).useCurrent()
      table.json('tags').default('(JSON_ARRAY())')
      table.integer('sum').default(DB.expr('1 + 2'))
    })
    await insert('events', { n: 1 })
    const [{ a, b, c, tags, sum }] = await rowsOf('events')
    for (const time of [a, b, c]) expect(time.getTime()).to.be.closeTo(Date.now(), 60_000)
    expect([tags, sum]).to.deep.equal([[], 3])
  })

  it('stamps a row on update, through renames and changes, unless the update sets the time', async () => {
    await Schema.create('notes', (table) => [
      table.integer('n'),
      table.timestamp('seen').useCurrentOnUpdate(),
    ])
    await Schema.table('notes', (table) => [
      table.renameColumn('seen', 'touched'),
      table.dateTime('touched').nullable().change(),
    ])
    await Schema.rename('notes', 'memos')
    await insert('memos', { n: 1, touched: new Date('2020-01-01') })
    await DB.table('memos').update({ touched: instant })
    expect((await rowsOf('memos'))[0].touched).to.deep.equal(instant)
    await DB.statement('update memos set n = 2')
    expect((await rowsOf('memos'))[0].touched.getTime()).to.be.closeTo(Date.now(), 60_000)

    await Schema.table('memos', (table) => table.dropColumn('touched'))
    expect(await DB.statement('update memos set n = 3')).to.equal(1)
  })

  it('computes generated columns, also on a filled table', async () => {
    await Schema.create('lines', (table) => [table.integer('n'), table.integer('twice').storedAs('n * 2')])
    await insert('lines', { n: 2 })
    await Schema.table('lines', (table) => table.integer('thrice').storedAs('n * 3'))
    await Schema.table('lines', (table) => table.bigInteger('twice').change())
    const virtual = Schema.table('lines', (table) => table.integer('next').virtualAs('n + 1'))
    if (dialect === 'postgres') await expectFailure(virtual, 'E_UNSUPPORTED_SCHEMA', 'virtualAs')
    else await virtual
    expect(await rowsOf('lines')).to.deep.equal([
      { n: 2, twice: 4, thrice: 6, ...(dialect !== 'postgres' && { next: 3 }) },
    ])
  })

  it('makes identity columns on PostgreSQL only', async () => {
    const creating = Schema.create('tickets', (table) => [
      table.id().generatedAs('start with 10').always(),
      table.integer('n'),
    ])
    if (dialect !== 'postgres') return expectFailure(creating, 'E_UNSUPPORTED_SCHEMA', 'generatedAs')
    await creating
    await insert('tickets', { n: 1 })
    expect(await rowsOf('tickets')).to.deep.equal([{ id: 10, n: 1 }])
    expect(await refuses(insert('tickets', { id: 5, n: 1 }))).to.equal(true)
    expect(await Schema.hasIndex('tickets', ['id'], 'primary')).to.equal(true)
  })

  it('adds and drops the conventional columns', async () => {
    class BlogPost {}
    await Schema.create('things', (table) => {
      table.id()
      table.morphs('owner')
      table.nullableUuidMorphs('source')
      table.foreignIdFor(BlogPost)
      table.rememberToken()
      table.softDeletes()
      table.timestamps()
    })
    expect((await Schema.getColumnListing('things')).join(' ')).to.equal(
      'id owner_type owner_id source_type source_id blog_post_id remember_token deleted_at created_at updated_at',
    )
    expect(await indexNames('things')).to.include('things_owner_type_owner_id_index')
    await Schema.table('things', (table) => {
      table.dropMorphs('owner')
      table.dropMorphs('source')
      table.dropForeignIdFor(BlogPost)
      table.dropRememberToken()
      table.dropSoftDeletesTz()
      table.dropTimestampsTz()
    })
    expect([await Schema.getColumnListing('things'), await indexNames('things')]).to.deep.equal([['id'], []])
  })

  it('applies placement, comments and table options where the engine has them', async () => {
    await Schema.create('posts', (table) => {
      table.id()
      table.string('title').comment('The heading')
      table.engine('InnoDB')
      table.charset('utf8mb4')
      table.collation('utf8mb4_unicode_ci')
      table.comment('Articles')
    })
    await Schema.table('posts', (table) => {
      table.integer('a').first()
      table.after('id', () => [table.integer('b'), table.integer('c')])
    })
    const order = dialect === 'mysql' ? 'a id b c title' : 'id title a b c'
    expect((await Schema.getColumnListing('posts')).join(' ')).to.equal(order)
    expect(await columnOf('posts', 'title')).to.include({
      comment: dialect === 'sqlite' ? null : 'The heading',
      collation: dialect === 'mysql' ? 'utf8mb4_unicode_ci' : null,
    })
  })

  it('tells cases and accents apart in a case-sensitive column, new or changed', async () => {
    await Schema.create('tags', (table) => {
      table.string('fresh').caseSensitive().unique()
      table.string('changed').unique()
    })
    await Schema.table('tags', (table) => table.string('changed').caseSensitive().change())
    await DB.table('tags').insert(['cafe', 'Cafe', 'café'].map((name) => ({ fresh: name, changed: name })))
    expect(await DB.table('tags').where('fresh', 'Cafe').count()).to.equal(1)
    expect(await DB.table('tags').where('changed', 'café').count()).to.equal(1)
  })

  it('uses the default string length', async () => {
    Schema.defaultStringLength(191)
    await Schema.create('users', (table) => table.string('email')).finally(() =>
      Schema.defaultStringLength(255),
    )
    expect((await columnOf('users', 'email')).size).to.equal(191)
  })

  it('does or refuses by name what only some engines have', async () => {
    const features = [
      ['set()', ['mysql'], (table) => table.set('flags', ['a', 'b'])],
      ['invisible()', ['mysql'], (table) => table.integer('n').nullable().invisible()],
      ['charset(', ['mysql'], (table) => table.string('s').charset('latin1')],
      ['autoIncrement()', ['postgres'], (table) => table.integer('position').autoIncrement()],
      ['fullText()', ['postgres', 'mysql'], (table) => table.text('body').fullText()],
    ] as const
    for (const [name, dialects, define] of features) {
      const creating = Schema.create('features', (table) => [table.id(), define(table)])
      const supported = dialects.includes(dialect)
      await (supported ? creating : expectFailure(creating, 'E_UNSUPPORTED_SCHEMA', name))
      expect(await Schema.hasTable('features'), name).to.equal(supported)
      await Schema.dropIfExists('features')
    }
  })

  it('indexes spatial columns, or says what is missing', async () => {
    const creating = Schema.create('geo', (table) => [
      table.point('location').isGeometry().spatialIndex(),
      table.geography('area', 'polygon'),
    ])
    if (dialect !== 'mysql') {
      return expectFailure(
        creating,
        'E_UNSUPPORTED_SCHEMA',
        dialect === 'sqlite' ? 'spatialIndex' : 'PostGIS',
      )
    }
    await creating
    await Schema.table('geo', (table) => table.dropSpatialIndex('geo_location_spatialindex'))
    expect(await indexNames('geo')).to.deep.equal([])
  })

  it('says what is wrong with a definition', async () => {
    const mistakes = [
      [(table) => table.string('s', -1), "length of 's'"],
      [(table) => table.decimal('d', 2, 5), "scale of 'd'"],
      [(table) => table.enum('e', []), "'e'"],
      [(table) => table.enum('e', ['a']).default('b'), 'not among'],
      [(table) => table.string('s').default({}), "'s'"],
      [(table) => table.string('s').autoIncrement(), 'integer'],
      [(table) => table.integer('n', 11), 'no length'],
      [(table) => table.string('x'.repeat(64)), '63 bytes'],
      [(table) => [table.id(), table.id()], 'already'],
      [(table) => table.foreignId('a_id').constrained().onDelete('cascde'), "'cascade'?"],
      [() => {}, 'no columns'],
    ] as const
    for (const [define, mention] of mistakes)
      await expectFailure(Schema.create('bad', define), 'E_INVALID_SCHEMA', mention)
    await expectFailure(
      Schema.table('nope', (table) => table.string('s')),
      'E_UNKNOWN_TABLE',
      'nope',
    )
    expect(await Schema.getTables()).to.deep.equal([])
  })
})

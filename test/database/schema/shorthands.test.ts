import { expect } from 'chai'
import { DB, Schema } from 'espalier/database'
import { expectFailure } from '../../helpers/failure.js'
import { columnOf, indexNames, insert, onEveryEngine, refuses, rowsOf } from '../../helpers/schema.js'

const STAMPS = 'created_at:dateTime? updated_at:dateTime?'

/** Each method, the columns that it adds, and the method that drops them. */
const SHORTHANDS = [
  ['timestamps', STAMPS, 'dropTimestamps'],
  ['timestampsTz', STAMPS, 'dropTimestampsTz'],
  ['nullableTimestamps', STAMPS, 'dropTimestamps'],
  ['nullableTimestampsTz', STAMPS, 'dropTimestampsTz'],
  ['datetimes', STAMPS, 'dropTimestamps'],
  ['softDeletes', 'deleted_at:dateTime?', 'dropSoftDeletes'],
  ['softDeletesTz', 'deleted_at:dateTime?', 'dropSoftDeletesTz'],
]

const MORPH_KEYS = {
  morphs: 5_000_000_000,
  uuidMorphs: '0b7e6f1c-3f5a-4c1e-9d2b-7a8c9e0f1a2b',
  ulidMorphs: '01ARZ3NDEKTSV4RRFFQ69G5FAV',
}

const ACTIONS = { cascade: 'cascade', restrict: 'restrict', null: 'set null', noAction: 'no action' }

onEveryEngine('shorthands', ({ dialect }) => {
  it('add and drop the columns for times', async () => {
    const added = async () =>
      (await Schema.getColumns('logs'))
        .slice(1)
        .map(({ name, family, nullable }) => `${name}:${family}${nullable ? '?' : ''}`)
        .join(' ')
    await Schema.create('logs', (table) => table.id())
    for (const [add, columns, drop] of SHORTHANDS) {
      await Schema.table('logs', (table) => table[add]())
      expect(await added(), add).to.equal(columns)
      await Schema.table('logs', (table) => table[drop]())
      expect(await added(), drop).to.equal('')
    }
  })

  it('add a polymorphic key of each type, required or not', async () => {
    for (const [method, key] of Object.entries(MORPH_KEYS)) {
      await Schema.create(method, (table) => {
        table[method]('owner')
        table[`nullable${method[0].toUpperCase()}${method.slice(1)}`]('source', `by_${method}`)
      })
      const row = { owner_type: 'Hive', owner_id: key, source_type: null, source_id: null }
      await insert(method, row, { ...row, source_id: key })
      expect(await rowsOf(method)).to.deep.equal([row, { ...row, source_id: key }])
      expect(await refuses(insert(method, { ...row, owner_id: null }))).to.equal(true)
      expect(await indexNames(method))
        .to.have.length(2)
        .and.include(`by_${method}`)
    }
  })

  it('name each action of a foreign key', async () => {
    await Schema.create('hives', (table) => table.id())
    for (const [prefix, action] of Object.entries(ACTIONS)) {
      await Schema.create('bees', (table) => {
        table.id()
        table.foreignId('hive_id').nullable().constrained()[`${prefix}OnDelete`]()[`${prefix}OnUpdate`]()
      })
      const [{ onDelete, onUpdate }] = await Schema.getForeignKeys('bees')
      expect([onDelete, onUpdate]).to.deep.equal([action, action])
      await Schema.table('bees', (table) => table.dropConstrainedForeignId('hive_id'))
      expect(await Schema.getColumnListing('bees')).to.deep.equal(['id'])
      await Schema.drop('bees')
    }
  })

  it('give each shape its spatial type', async () => {
    const shapes = [
      'lineString',
      'polygon',
      'multiPoint',
      'multiLineString',
      'multiPolygon',
      'geometryCollection',
    ]
    const creating = Schema.create('maps', (table) =>
      ['geometry', ...shapes].map((name) => table[name](name)),
    )
    if (dialect === 'postgres') return expectFailure(creating, 'E_UNSUPPORTED_SCHEMA', 'PostGIS')
    await creating
    expect((await Schema.getColumns('maps')).map(({ type }) => type)).to.deep.equal([
      'geometry',
      ...shapes.map((name) => (dialect === 'sqlite' ? 'geography' : name.toLowerCase())),
    ])
  })

  it('take a raw type, a time with a zone and a first number', async () => {
    await Schema.create('shifts', (table) => {
      table.id().startingValue(7)
      table.rawColumn('code', 'varchar(3)')
      table.timeTz('starts').nullable()
    })
    await insert('shifts', { code: 'day' })
    expect(await rowsOf('shifts')).to.deep.equal([{ id: 7, code: 'day', starts: null }])
    expect([(await columnOf('shifts', 'code')).size, (await columnOf('shifts', 'starts')).family]).to.eql([
      3,
      'time',
    ])
  })

  it('refuse a vector by name where the server has none', async () => {
    const creating = Schema.create('texts', (table) => table.vector('embedding', 3))
    if (await refuses(creating)) await expectFailure(creating, 'E_UNSUPPORTED_SCHEMA', 'vector')
    else expect((await columnOf('texts', 'embedding')).type).to.equal('vector(3)')
  })

  it('list views, and look for several columns', async () => {
    await Schema.create('hives', (table) => [table.id(), table.string('name')])
    await DB.statement('create view names as select name from hives')
    expect([await Schema.getViews(), await Schema.getTables()]).to.eql([
      [{ name: 'names' }],
      [{ name: 'hives' }],
    ])
    expect([
      await Schema.hasColumns('hives', ['id', 'name']),
      await Schema.hasColumns('hives', ['id', 'size']),
    ]).to.eql([true, false])
  })
})

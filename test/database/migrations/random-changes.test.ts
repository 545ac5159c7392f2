import { expect } from 'chai'
import { DB, Schema } from 'espalier/database'
import fc from 'fast-check'
import { engines } from '../../helpers/engines.js'
import { MigrationFolder } from '../../helpers/migrations.js'
import { insert, onEveryEngine, rowsOf, snapshot } from '../../helpers/schema.js'

const TYPES = [
  ['string', 2],
  ['string', 40],
  ['text'],
  ['smallInteger'],
  ['integer'],
  ['bigInteger'],
  ['decimal', 4, 1],
  ['decimal', 14, 3],
  ['double'],
] as const

const change = fc.record({
  kind: fc.constantFrom(
    'retype',
    'retype',
    'retype',
    'require',
    'default',
    'rename',
    'add',
    'index',
    'unindex',
    'renameTable',
    'unlink',
  ),
  column: fc.nat(),
  type: fc.constantFrom(...TYPES),
})

const row = fc.record({
  word: fc.option(fc.constantFrom('', 'a', '07', '12', "o'k", 'größer ')),
  count: fc.integer({ min: -50_000, max: 50_000 }),
  price: fc.option(fc.constantFrom('0.00', '1.50', '-20.25', '99999.99')),
})

async function createTables(rows) {
  await Schema.create('items', (table) => {
    table.id()
    table.string('word', 20).nullable()
    table.integer('count').default(1).index()
    table.decimal('price', 8, 2).nullable()
  })
  await Schema.create('parts', (table) => [
    table.id(),
    table.foreignId('item_id').constrained().cascadeOnDelete(),
  ])
  await insert('items', ...rows)
  await insert('parts', ...rows.map((_, at) => ({ item_id: at + 1 })))
}

/** The values of the first columns, whatever their names and types have become: 1.50 and '1.5' are one value. */
async function valuesOf(table: string) {
  const canonical = (value) =>
    value === null
      ? null
      : String(value)
          .replace(/(\.\d*?)0+$/, '$1')
          .replace(/\.$/, '')
  return (await rowsOf(table)).map((each) => Object.values(each).slice(0, 4).map(canonical))
}

async function apply({ kind, column, type: [type, ...args] }, table: string, fresh: string) {
  const columns = (await Schema.getColumns(table)).slice(1)
  const { name, family } = columns[column % columns.length]
  // The text '3' becomes the number 3.000, whose text is no longer '3'.
  if (family === 'text' && ['decimal', 'double'].includes(type)) [type, args] = ['integer', []]
  const indexes = (await Schema.getIndexes(table)).filter((index) => !index.primary)
  const linked = (await Schema.getForeignKeys('parts')).length > 0
  if (kind === 'unlink')
    return Schema.table('parts', (parts) =>
      linked ? parts.dropForeign('item_id') : parts.foreign('item_id').on(table),
    )
  await Schema.table(table, (blueprint) => {
    if (kind === 'retype') blueprint[type](name, ...args).change()
    if (kind === 'require')
      blueprint[type](name, ...args)
        .nullable(column % 2 === 0)
        .change()
    if (kind === 'default')
      blueprint[type](name, ...args)
        .default(5)
        .change()
    if (kind === 'rename') blueprint.renameColumn(name, fresh)
    if (kind === 'add') blueprint[type](fresh, ...args).default(3)
    if (kind === 'index') blueprint.index(['id', name], fresh)
    if (kind === 'unindex' && indexes.length > 0) blueprint.dropIndex(indexes[column % indexes.length].name)
    if (kind === 'renameTable') blueprint.rename(fresh)
  })
}

onEveryEngine(
  'random changes to filled tables',
  () => {
    it('keep every row, and roll back exactly', async () => {
      const outcomes = { made: 0, refused: 0 }
      const rows = fc.array(row, { minLength: 1, maxLength: 4 })
      const property = fc.asyncProperty(
        rows,
        fc.array(change, { minLength: 3, maxLength: 8 }),
        async (items, changes) => {
          await Schema.dropAllTables()
          await createTables(items)
          const before = [await snapshot(), await rowsOf('items'), await rowsOf('parts')]
          const values = await valuesOf('items')
          const folder = await MigrationFolder.create()
          await folder.add('changes', async () => {
            let table = 'items'
            for (const [step, each] of changes.entries()) {
              const error = await apply(each, table, `name_${step}`).catch((thrown) => thrown)
              // MySQL cannot index a whole text column.
              if (error && !/key length|key was too long/.test(error.message))
                expect(error.code, error.message).to.equal('E_DATA_LOSS')
              outcomes[error ? 'refused' : 'made']++
              if (each.kind === 'renameTable') table = `name_${step}`
              expect(await valuesOf(table)).to.deep.equal(values)
            }
          })
          try {
            await folder.migrator().migrate()
            expect(await DB.table('parts').count()).to.equal(items.length)
            await folder.migrator().rollback()
          } finally {
            await folder.remove()
          }
          expect([await snapshot(), await rowsOf('items'), await rowsOf('parts')]).to.deep.equal(before)
        },
      )
      await fc.assert(property, {
        seed: 3,
        numRuns: Number(process.env.PROPERTY_RUNS ?? 12),
        endOnFailure: true,
      })
      expect(Math.min(outcomes.made, outcomes.refused)).to.be.above(3)
    }).timeout(300_000)
  },
  engines,
)

import { expect } from 'chai'
import { Schema } from 'espalier/database'
import { MigrationFolder } from '../../helpers/migrations.js'
import { indexNames, insert, onEveryEngine, refuses, rowsOf, snapshot } from '../../helpers/schema.js'

function createOrders() {
  return Schema.create('orders', (table) => {
    table.id()
    table.string('code', 9).unique()
    table.enum('state', ['open', 'paid']).default('open').index()
    table.timestamp('seen').useCurrent().useCurrentOnUpdate()
    table.foreignId('owner_id').constrained()
  })
}

async function archiveOrders(name: string) {
  await Schema.rename('orders', name)
  await createOrders()
}

const keyCount = async (table: string) => (await Schema.getForeignKeys(table)).length

onEveryEngine("a renamed table's name", ({ dialect }) => {
  const numbered = (name: string, number: number) => (dialect === 'mysql' ? name : `${name}_${number}`)

  beforeEach(async () => {
    await Schema.create('owners', (table) => table.id())
    await insert('owners', { id: 1 })
    await createOrders()
  })

  it('can be used again and again, and each table holds its own rules', async () => {
    await archiveOrders('older_orders')
    await archiveOrders('old_orders')
    for (const table of ['older_orders', 'old_orders', 'orders']) {
      await insert(table, { code: 'a', owner_id: 1 })
      await refuses(insert(table, { code: 'a', owner_id: 1 }))
      await refuses(insert(table, { code: 'b', owner_id: 2 }))
      expect(await rowsOf(table)).to.have.length(1)
    }
    expect(await indexNames('older_orders')).to.include('orders_code_unique')
    expect(await indexNames('orders')).to.include(numbered('orders_code_unique', 3))
  })

  it('drops and adds the keys of either table by their default names', async () => {
    await archiveOrders('old_orders')
    const dropKeys = (table) => [
      table.dropUnique('orders_code_unique'),
      table.dropForeign('orders_owner_id_foreign'),
    ]
    const old = await indexNames('old_orders')

    await Schema.table('orders', dropKeys)
    await insert('orders', { code: 'a', owner_id: 2 }, { code: 'a', owner_id: 2 })
    expect([await indexNames('old_orders'), await keyCount('old_orders')]).to.eql([old, 1])

    await Schema.table('old_orders', dropKeys)
    expect(await keyCount('old_orders')).to.equal(0)
  })

  it('takes keys that are added later, once each', async () => {
    await Schema.rename('orders', 'old_orders')
    await Schema.create('orders', (table) => [table.string('code', 9), table.foreignId('owner_id')])
    await Schema.table('orders', (table) => [
      table.unique('code'),
      table.foreign('owner_id').references('id').on('owners'),
    ])
    await refuses(insert('orders', { code: 'a', owner_id: 2 }))
    const names = await indexNames('orders')
    expect(names).to.include(numbered('orders_code_unique', 2))

    await Schema.drop('old_orders')
    await Schema.table('orders', (table) => table.unique('code'))
    expect(await indexNames('orders')).to.eql(names)
  })

  it('is used again in a migration that is tried, run and undone', async () => {
    const folder = await MigrationFolder.create()
    try {
      const before = await snapshot()
      await folder.add('archive', () => archiveOrders('old_orders'))
      const script = JSON.stringify(await folder.migrator().migrate({ pretend: true }))
      expect(script).to.include(dialect === 'mysql' ? 'orders_owner_id_foreign_2' : 'orders_code_unique_2')
      await folder.migrator().migrate()
      expect(await Schema.hasTable('old_orders')).to.equal(true)
      await folder.migrator().rollback()
      expect(await snapshot()).to.eql(before)
    } finally {
      await folder.remove()
    }
  })
})

import { expect } from 'chai'
import supertest from 'supertest'
import { engines } from '../../helpers/engines.js'
import { GeneratedApp } from '../../helpers/generated-app.js'

/** A seeder, so that no migration knows these tables. */
const OLD_TABLES = `
import { DB, Schema, Seeder } from 'espalier'

export class OldTables extends Seeder {
  async run() {
    await Schema.create('makers', (table) => {
      table.uuid('id').primary()
      table.string('name', 40).unique()
    })
    await Schema.create('stock_items', (table) => {
      table.increments('item_no')
      table.foreignUuid('maker_id').constrained()
      table.decimal('price', 6, 3)
      table.smallInteger('shelf').default(4)
      table.enum('state', ['new', 'used'])
      table.boolean('boxed')
      table.year('made').nullable()
      table.unsignedDecimal('weight').nullable()
      table.float('ratio', 24).nullable()
      table.time('opens', 3).nullable()
      table.timestamp('seen').nullable()
      table.text('notes').nullable()
      table.json('meta').nullable()
      table.binary('photo').nullable()
      table.timestamps()
      table.softDeletes()
    })
    await Schema.create('pairs', (table) => table.integer('left'))
    await DB.table('makers').insert({ id: '0b0e6f3c-5d1a-4c7e-9a42-7f1d2c3b4a59', name: 'Acme' })
  }
}`

for (const engine of engines) {
  describe(`make:crud --from-table on ${engine.name}`, function () {
    this.timeout(600_000)
    let database, app

    before(async () => {
      database = await engine.scratch()
      app = await GeneratedApp.create(database.connection)
      await app.write({ 'database/seeders/old-tables.ts': OLD_TABLES })
      await app.elegant('migrate', '--seed')
    })
    after(() => database.drop())

    it('refuses a table that is missing, has no key, or has a parent with no model', async () => {
      expect(await app.refused('make:crud', 'Item', '--from-table', 'stock_item')).to.include('stock_items')
      expect(await app.refused('make:crud', 'Pair', '--from-table')).to.include('primary key')
      expect(await app.refused('make:crud', 'Item', '--from-table', 'stock_items')).to.include(
        'makers, which has no model',
      )
    })

    it('serves the table as it is, and never drops it', async () => {
      await app.elegant('make:crud', 'Maker', '--from-table', '--public')
      const said = await app.elegant(
        'make:crud',
        'Item',
        '--from-table',
        'stock_items',
        '--public',
        '--views',
      )
      expect(said).to.include(`Left out: 'photo'`)
      await Promise.all([app.run('npm', 'test'), app.run('npm', 'run', 'typecheck')])

      const server = await app.start()
      try {
        const http = supertest(server.url)
        const [maker] = (await http.get('/api/makers').expect(200)).body.data
        const item = { maker_id: maker.id, price: 1.5, state: 'used', boxed: true }
        const { body } = await http.post('/api/items').send(item).expect(201)
        expect(body).to.include({ item_no: 1, price: '1.500', shelf: 4, boxed: true })
        const refused = await http.post('/api/items').send({ ...item, price: 1000, state: 'old' })
        expect(refused.body.errors).to.have.keys('price', 'state')
        await http
          .post('/api/items')
          .send({ ...item, opens: '09:30:00.123' })
          .expect(201)
        const beyond = { made: 7, weight: -1, ratio: 1e39, seen: '2050-01-01T00:00:00Z' }
        const limited = { sqlite: ['weight'], postgres: ['weight', 'ratio'], mysql: Object.keys(beyond) }
        const { errors } = (
          await http
            .post('/api/items')
            .send({ ...item, ...beyond })
            .expect(422)
        ).body
        expect(errors).to.have.keys(limited[engine.dialect])

        expect(await app.elegant('migrate:rollback')).to.include('create_makers_table')
        await http.get('/api/items/1').expect(200, body)
      } finally {
        await server.stop()
      }
    })
  })
}

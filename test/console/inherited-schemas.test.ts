import { readdir, readFile } from 'node:fs/promises'
import { expect } from 'chai'
import { DB, Schema } from 'espalier/database'
import { engines } from '../helpers/engines.js'
import { Project } from '../helpers/project.js'

for (const engine of engines) {
  describe(`db:show on ${engine.name}`, () => {
    let database, project

    before(async () => {
      database = await engine.scratch()
      project = await Project.create({ 'ormconfig.ts': `export default ${JSON.stringify(database.config)}` })
      await DB.connect(database.config)
      await Schema.create('bins', (table) => table.integer('stock').unsigned())
      await DB.statement('create view levels as select stock as level from bins')
      await DB.close()
    })
    after(() => Promise.all([database.drop(), project.remove()]))

    it('shows views, and that a column is unsigned', async () => {
      const show = async (...names) => (await project.elegant(['db:show', ...names])).stdout
      expect(await show()).to.include('Views: levels')
      expect(await show('levels')).to.match(/^level +int/m)
      expect(await show('bins')).to.match(/^stock +int\w* unsigned/m)
    })
  })
}

describe('make:migration', () => {
  it('does not take a column for part of the table', async () => {
    const project = await Project.create({ 'database/migrations/20200101000000_create_stock_table.ts': '' })
    const tableOf = async (name) => {
      await project.elegant(['make:migration', name])
      const newest = (await readdir(project.path('database/migrations'))).sort().at(-1)
      return /Schema\.table\('(\w+)'/.exec(
        await readFile(project.path('database/migrations', newest), 'utf8'),
      )?.[1]
    }
    try {
      expect(await tableOf('AddIndexToProductsSku')).to.equal('products')
      expect(await tableOf('add_note_to_order_items')).to.equal('order_items')
      expect(await tableOf('AddIndexToStockLevel')).to.equal('stock')
      expect(await tableOf('AddIndexToFilmTitle')).to.equal(undefined)
    } finally {
      await project.remove()
    }
  })
})

import assert from 'node:assert/strict'
import { expect } from 'chai'
import { collect, DB, Model, Schema } from 'espalier/database'
import { DataSource } from 'typeorm'
import { expectFailure } from '../../helpers/failure.js'
import { Project, repository } from '../../helpers/project.js'
import { onEveryEngine } from '../../helpers/schema.js'

class Orchard extends Model {
  $guarded = []
  $hidden = ['gate_code']
  trees() {
    return this.hasMany(Tree)
  }
}

class Tree extends Model {
  $guarded = []
}

onEveryEngine('Everyday model calls', () => {
  beforeEach(async () => {
    await Schema.create('orchards', (table) => [
      table.id(),
      table.string('name'),
      table.string('gate_code').default('1234'),
    ])
    await Schema.create('trees', (table) => [
      table.id(),
      table.integer('orchard_id'),
      table.integer('height'),
      table.json('notes').nullable(),
    ])
    await DB.table('orchards').insert([{ name: 'North' }, { name: 'South' }, { name: 'West' }])
  })

  it('finds a list of keys, and names those that are missing', async () => {
    assert.deepEqual((await Orchard.orderBy('id').find([3, 1, 9])).modelKeys(), [1, 3])
    expect(await Orchard.find([])).to.eql([])
    expect(await Orchard.findOrFail([1, '1', 2])).to.have.length(2)
    const error = await expectFailure(Orchard.findOrFail([1, 8, 9]), 'E_MODEL_NOT_FOUND')
    expect(error.keys).to.eql([8, 9])
    expect(await Orchard.findOr(9, () => 'none')).to.equal('none')
    await expectFailure(Orchard.findOrNew([1]), 'E_INVALID_VALUE')
  })

  it('fills from the class, walks in key order, and destroys a collection of keys', async () => {
    expect(Orchard.fill({ name: 'East' })).to.include({ name: 'East', exists: false })
    const names = []
    for await (const { name } of Orchard.orderByDesc('name').lazyById(2)) names.push(name)
    for await (const { name } of Orchard.whereNone(['name', 'gate_code'], 'like', '%th').cursor())
      names.push(name)
    expect(names).to.eql(['North', 'South', 'West', 'West'])
    expect(await Orchard.destroy(collect([1, 2]))).to.equal(2)
    assert.deepEqual((await Orchard.pluck('name')).all(), ['West'])
  })

  it('loads aggregates, and writes without events', async () => {
    const orchard = await Orchard.find(1)
    await orchard.trees().createMany([{ height: 2 }, { height: 5 }])
    for (const method of ['loadAvg', 'loadMin', 'loadMax']) await orchard[method]('trees', 'height')
    expect(orchard).to.include({ trees_avg_height: 3.5, trees_min_height: 2, trees_max_height: 5 })

    const stops = [Orchard.updating(() => false), Orchard.deleting(() => false)]
    const outcomes = [await orchard.updateQuietly({ name: 'Old' }), await orchard.deleteQuietly()]
    for (const stop of stops) stop()
    expect([...outcomes, await Orchard.count()]).to.eql([true, true, 2])
  })

  it('refuses to turn a spread model into JSON, which would show what is hidden', async () => {
    const orchard = await Orchard.find(1)
    await expectFailure(() => JSON.stringify(Object.assign({}, orchard)), 'E_MODEL_SPREAD', 'toJSON()')
    assert.deepEqual(orchard.toArray(), { id: 1, name: 'North' })
  })

  it("keeps its own key when raw SQL selects a joined table's", async () => {
    await Tree.createMany([
      { orchard_id: 3, height: 1 },
      { orchard_id: 1, height: 1 },
    ])
    for (const columns of [
      '*',
      'trees.*, orchards.*',
      'trees.height, orchards.id',
      'height, orchards.id as id',
    ]) {
      const tree = await Tree.join('orchards', 'orchards.id', 'trees.orchard_id')
        .selectRaw(columns)
        .firstWhere('name', 'North')
      await tree.update({ height: tree.height + 1 })
    }
    expect(await Tree.orderBy('id').pluck('height')).to.eql([1, 5])
  })

  it('gives JSON that can be changed without changing the model', async () => {
    await Tree.create({ orchard_id: 1, height: 1, notes: { graft: 'quince', price: 9 } })
    const orchard = await Orchard.with('trees').find(1)
    delete orchard.toJSON().trees[0].notes.price
    expect(orchard.$$trees[0].notes).to.eql({ graft: 'quince', price: 9 })
  })

  it('has a repository for a model that was never used, which outlives a schema change', async () => {
    class Plot extends Model {
      $table = 'orchards'
    }
    expect(await (await DB.dataSource()).getRepository(Plot).count()).to.equal(3)
    const plots = (await DB.dataSource()).getRepository(Plot)
    await Schema.drop('trees')
    expect(DB.dataSource().hasMetadata(Plot)).to.equal(true)
    expect(await plots.findOneBy({ name: 'West' })).to.include({ id: 3 })
  })

  it('gives the data source with or without await', async () => {
    await Orchard.first()
    expect(DB.dataSource()).to.be.instanceOf(DataSource).and.have.property('isInitialized', true)
    expect(DB.dataSource().getMetadata(Orchard).tableName).to.equal('orchards')
    expect(await DB.dataSource().getRepository(Orchard).createQueryBuilder().getCount()).to.equal(3)

    const unread = DB.dataSource().getRepository(Tree)
    await expectFailure(() => unread.createQueryBuilder(), 'E_DATA_SOURCE_NOT_READY', 'await DB.dataSource()')
    await unread.insert({ orchard_id: 1, height: 4 })
    expect(await DB.dataSource().manager.findOneBy(Tree, { height: 4 })).to.be.instanceOf(Tree)
    expect((await DB.dataSource()).hasMetadata(Tree)).to.equal(true)
  })
})

describe('A column declared as a class field', () => {
  it('works where fields compile to assignments', async () => {
    const project = await Project.create({
      'tsconfig.json': JSON.stringify({
        extends: `${repository}/tsconfig.json`,
        compilerOptions: { useDefineForClassFields: false },
        include: ['**/*'],
      }),
      'main.ts': `import { Column, DB, Model, Schema } from 'espalier/database'
        class Pear extends Model {
          @Column() name!: string
          @Column() state: string = 'green'
          $fillable = ['name']
        }
        await DB.connect({ connections: { main: { dialect: 'sqlite', database: ':memory:' } } })
        await Schema.create('pears', (table) => [table.id(), table.string('name'), table.string('state')])
        const made = await Pear.create({ name: 'Conference' })
        const first = made.state
        made.state = 'ripe'
        await made.save()
        const found = await Pear.findOrFail(1)
        console.log(JSON.stringify([first, found.name, found.state, found.isDirty()]))
        await DB.close()`,
    })
    const { stdout, stderr } = await project.start('main.ts').finished.finally(() => project.remove())
    expect(stdout.trim(), stderr).to.equal('["green","Conference","ripe",false]')
  })
})

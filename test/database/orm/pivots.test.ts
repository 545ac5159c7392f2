import { expect } from 'chai'
import { DB, Model } from 'espalier/database'
import { onEachEngine } from '../helpers/database.js'

const tables = {
  bees: 'id ID, name TEXT',
  flowers: 'id ID, name TEXT unique',
  bee_flower: 'bee_id bigint, flower_id bigint, visits integer, season TEXT',
}

class Flower extends Model {
  $guarded = []
}

class Bee extends Model {
  $guarded = []
  flowers() {
    return this.belongsToMany(Flower).withPivot('visits')
  }
  springFlowers() {
    return this.flowers().withPivotValue('season', 'spring').as('visit')
  }
}

onEachEngine('Pivots', tables, () => {
  const names = (query) => query.orderBy('name').pluck('name')
  let bee, other, aster, borage, clover

  beforeEach(async () => {
    ;[bee, other] = await Bee.createMany([{ name: 'one' }, { name: 'other' }])
    ;[aster, borage, clover] = await Flower.createMany(
      ['aster', 'borage', 'clover'].map((name) => ({ name })),
    )
    await bee.flowers().attach({ [aster.id]: { visits: 1 }, [borage.id]: { visits: 5 }, [clover.id]: {} })
    await other.flowers().attach(aster, { visits: 9 })
  })

  it('filter and sort by their columns', async () => {
    expect(await names(bee.flowers().wherePivotIn('visits', [1, 9]))).to.eql(['aster'])
    expect(await names(bee.flowers().wherePivotNotIn('visits', [1]))).to.eql(['borage'])
    expect(await names(bee.flowers().wherePivotNull('visits'))).to.eql(['clover'])
    expect(await names(bee.flowers().wherePivotNotNull('visits'))).to.eql(['aster', 'borage'])
    expect(await bee.flowers().orderByPivot('visits', 'desc').pluck('name')).to.eql([
      'borage',
      'aster',
      'clover',
    ])
  })

  it("update only the parent's row", async () => {
    expect(await bee.flowers().updateExistingPivot(aster, { visits: 2 })).to.equal(1)
    expect(
      await DB.table('bee_flower').where('flower_id', aster.id).orderBy('visits').pluck('visits'),
    ).to.eql([2, 9])
  })

  it('add without detaching', async () => {
    expect(await other.flowers().syncWithoutDetaching([borage])).to.eql({
      attached: [borage.id],
      detached: [],
      updated: [],
    })
    await other.flowers().saveMany([Flower.make({ name: 'daisy' })])
    await other.flowers().firstOrCreate({ name: 'clover' })
    expect(await names(other.flowers())).to.eql(['aster', 'borage', 'clover', 'daisy'])
    expect(await Flower.count()).to.equal(4)
  })

  it('keep to a fixed value, in reads and writes', async () => {
    await other.springFlowers().sync({ [clover.id]: { visits: 3 } })
    const [flower, ...more] = await other.springFlowers().get()
    expect([flower.name, flower.visit.visits, more]).to.eql(['clover', 3, []])
    expect(await other.springFlowers().detach()).to.equal(1)
    expect(await names(other.flowers())).to.eql(['aster'])
  })
})

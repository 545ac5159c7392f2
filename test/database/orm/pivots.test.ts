import { expect } from 'chai'
import { DB, Model, Schema } from 'espalier/database'
import { latch } from '../../helpers/waiting.js'
import { onEachEngine, times } from '../helpers/database.js'

const tables = {
  bees: 'id ID, name TEXT',
  flowers: 'id ID, name TEXT unique',
  bee_flower: 'bee_id bigint, flower_id bigint, visits integer, season TEXT',
  trips: 'id ID, bee_id bigint, flower_id bigint',
}

class Flower extends Model {
  $guarded = []
}

class Bee extends Model {
  $guarded = []
  flowers() {
    return this.belongsToMany(Flower).withPivot('visits')
  }
  trips() {
    return this.belongsToMany(Flower, 'trips')
  }
  marks() {
    return this.belongsToMany(Flower, 'marks', 'bee_id', 'mark')
  }
  springFlowers() {
    return this.flowers().withPivotValue('season', 'spring').as('visit')
  }
}

onEachEngine('Pivots', tables, (engine) => {
  const names = (query) => query.orderBy('name').pluck('name')
  before(() => DB.statement('create index bee_flower_bee on bee_flower (bee_id)'))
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

  for (const [where, around] of Object.entries({
    alone: (work) => work(),
    'in transactions': (work) => DB.transaction(work),
  })) {
    it(`sync for twenty new parents at once, ${where}`, async () => {
      const bees = await Bee.createMany(times(20, (n) => ({ name: `new ${n}` })))
      await Promise.all(bees.map((each) => around(() => each.flowers().sync([aster, clover]))))
      for (const each of bees) expect(await names(each.flowers())).to.eql(['aster', 'clover'])
    })

    it(`attach once for twenty calls on one parent, ${where}`, async () => {
      const add = async () => [await Bee.count(), await other.flowers().syncWithoutDetaching([borage])]
      const results = await Promise.all(times(20, () => around(add)))
      expect(results.flatMap(([, { attached }]) => attached)).to.eql([borage.id])
      expect(await names(other.flowers())).to.eql(['aster', 'borage'])
    })
  }

  // SQLite runs one transaction at a time.
  if (engine.dialect !== 'sqlite') {
    it('see what was attached and detached after their transaction began', async () => {
      async function afterChange(change, work) {
        const [begun, changed] = [latch(), latch()]
        const working = DB.transaction(async () => {
          await Bee.count()
          begun.open()
          await changed.opened
          return work()
        })
        await begun.opened.then(change).finally(changed.open)
        return working
      }
      const flowers = () => other.flowers()
      expect(
        await afterChange(
          () => flowers().attach(clover),
          () => flowers().sync([aster]),
        ),
      ).to.deep.include({ detached: [clover.id] })
      expect(
        await afterChange(
          () => flowers().detach(aster),
          () => flowers().toggle([aster]),
        ),
      ).to.deep.include({ attached: [aster.id] })
      expect(
        await afterChange(
          () => flowers().attach(borage),
          () => flowers().toggle([borage]),
        ),
      ).to.deep.include({ detached: [borage.id] })
      expect(await names(flowers())).to.eql(['aster'])
    })
  }

  it('match a key as its column does', async () => {
    const none = { attached: [], detached: [], updated: [] }
    expect(await other.flowers().sync([`0${aster.id}`])).to.eql(none)
    // SQLite tells a UUID's cases apart.
    if (engine.dialect === 'sqlite') return
    const mark = '0b0e6f3c-5d1a-4c7e-9a42-7f1d2c3b4a59'
    await Schema.create('marks', (table) => [table.bigInteger('bee_id'), table.uuid('mark')])
    await bee.marks().attach(mark)
    expect(await bee.marks().sync([mark.toUpperCase()])).to.eql(none)
    expect((await bee.marks().toggle([mark.toUpperCase()])).detached).to.eql([mark])
  })

  it('give a model that is attached twice in every chunk size', async () => {
    for (const flower of [aster, aster, borage]) await bee.trips().attach(flower)
    const seen = []
    for await (const flower of bee.trips().lazy(1)) seen.push(flower.name)
    expect(seen).to.eql(['aster', 'aster', 'borage'])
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

import { expect } from 'chai'
import { Factory, Model } from 'espalier/database'
import { expectFailure } from '../../helpers/failure.js'
import { onEachEngine } from '../helpers/database.js'

const tables = {
  hives: 'id ID, name TEXT',
  bees: 'id ID, hive_id bigint, name TEXT unique, home_type TEXT, home_id bigint',
}

class Hive extends Model {
  bees() {
    return this.hasMany(Bee)
  }
}

class Bee extends Model {
  $attributes = { hive_id: null, home_type: 'Meadow' }
  hive() {
    return this.belongsTo(Hive)
  }
  home() {
    return this.morphTo([Hive])
  }
}

class HiveFactory extends Factory<Hive> {
  model = Hive
  definition() {
    return { name: 'East' }
  }
}

class BeeFactory extends Factory<Bee> {
  model = Bee
  definition() {
    return { name: crypto.randomUUID() }
  }
}

onEachEngine('Factories', tables, () => {
  it("give an owner's key to a column that has a default on the model", async () => {
    const hive = await HiveFactory.new().create()
    await BeeFactory.new().for(hive).for(hive, 'home').create()
    expect(await Bee.first()).to.include({ hive_id: hive.id, home_type: 'Hive', home_id: hive.id })
  })

  it('create one owner for all', async () => {
    await BeeFactory.new().count(3).for(HiveFactory.new()).create()
    expect(await Hive.withCount('bees').pluck('bees_count')).to.eql([3])
  })

  it('call back after making, and after creating the model and its children', async () => {
    const seen = []
    class Watched extends HiveFactory {
      configure() {
        return this.afterMaking((hive) => seen.push(['made', hive.exists])).afterCreating(async (hive) =>
          seen.push(['created', await hive.bees().count()]),
        )
      }
    }
    await Watched.new().make()
    await Watched.new().has(BeeFactory.new().count(2)).create()
    expect(seen).to.eql([
      ['made', false],
      ['made', false],
      ['created', 2],
    ])
  })

  it('save nothing when a child fails', async () => {
    const twins = BeeFactory.new().count(2).state({ name: 'same' })
    await expectFailure(HiveFactory.new().has(twins).create(), 'E_UNIQUE_VIOLATION')
    expect([await Hive.count(), await Bee.count()]).to.eql([0, 0])
  })

  it('refuse a relation that points the other way', async () => {
    await expectFailure(HiveFactory.new().for(BeeFactory.new(), 'bees').create(), 'E_INVALID_MODEL', 'has()')
    await expectFailure(BeeFactory.new().has(HiveFactory.new()).create(), 'E_INVALID_MODEL', 'for()')
  })
})

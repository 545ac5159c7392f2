import { expect } from 'chai'
import { DB, Model } from 'espalier/database'
import { onEachEngine, times } from '../helpers/database.js'

const tables = {
  hives: 'id ID, created_at INSTANT, updated_at INSTANT',
  combs: 'id ID, hive_id bigint, foreign key (hive_id) references hives (id)',
  keepers: 'id ID, created_at INSTANT, updated_at INSTANT',
  hive_keeper: 'hive_id bigint, keeper_id bigint',
}

class Hive extends Model {
  $guarded = []
  combs() {
    return this.hasMany(Comb)
  }
  keepers() {
    return this.belongsToMany(Keeper)
  }
}

class Keeper extends Model {
  $touches = ['hives']
  hives() {
    return this.belongsToMany(Hive)
  }
}

class Comb extends Model {
  $guarded = []
  $touches = ['hive']
  hive() {
    return this.belongsTo(Hive)
  }
}

onEachEngine('Touching an owner', tables, () => {
  it('lets twenty transactions add children to it at once', async () => {
    const hive = await Hive.create({ updated_at: new Date(0) })
    await Promise.all(times(20, () => hive.combs().createMany([{}, {}])))
    expect(await hive.combs().count()).to.equal(40)
    expect((await hive.fresh()).updated_at).to.be.above(new Date(0))
  })

  it('follows a change to a pivot, from either side', async () => {
    const [hive, keeper] = [await Hive.create({}), await Keeper.create({})]
    async function isTouchedBy(change) {
      await Hive.query().update({ updated_at: new Date(0) })
      await hive.refresh()
      await change()
      return (await hive.fresh()).updated_at > new Date(0)
    }
    expect(await isTouchedBy(() => keeper.hives().sync([hive]))).to.equal(true)
    expect(await isTouchedBy(() => keeper.hives().sync([hive]))).to.equal(false)
    expect(await isTouchedBy(() => hive.keepers().detach(keeper))).to.equal(true)
    expect(await isTouchedBy(() => hive.keepers().attach(keeper))).to.equal(true)
  })

  it('lets twenty transactions move children to it at once', async () => {
    const [hive, combs] = [await Hive.create({}), await Comb.createMany(times(20, () => ({})))]
    await Promise.all(combs.map((comb) => DB.transaction(() => comb.update({ hive_id: hive.id }))))
    expect(await hive.combs().count()).to.equal(20)
  })
})

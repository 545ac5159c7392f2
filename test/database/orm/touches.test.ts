import { expect } from 'chai'
import { DB, Model } from 'espalier/database'
import { onEachEngine, times } from '../helpers/database.js'

const tables = {
  hives: 'id ID, created_at INSTANT, updated_at INSTANT',
  combs: 'id ID, hive_id bigint, foreign key (hive_id) references hives (id)',
}

class Hive extends Model {
  $guarded = []
  combs() {
    return this.hasMany(Comb)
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

  it('lets twenty transactions move children to it at once', async () => {
    const [hive, combs] = [await Hive.create({}), await Comb.createMany(times(20, () => ({})))]
    await Promise.all(combs.map((comb) => DB.transaction(() => comb.update({ hive_id: hive.id }))))
    expect(await hive.combs().count()).to.equal(20)
  })
})

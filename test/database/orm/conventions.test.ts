import { expect } from 'chai'
import { DB, Model } from 'espalier/database'
import { createTables, onEachEngine } from '../helpers/database.js'

const tables = {
  bee_keepers: 'badge ID, nick TEXT, created_at INSTANT, updated_at INSTANT, retired_at INSTANT',
  smokers: 'id ID, holder TEXT, bee_keeper_badge bigint',
  stings: 'id ID, victim_type TEXT, victim_id bigint',
}

class BeeKeeper extends Model {
  $primaryKey = 'badge'
  $guarded = []
  smoker() {
    return this.hasOne(Smoker)
  }
  borrowed() {
    return this.hasOne(Smoker, 'holder', 'nick')
  }
}

class Smoker extends Model {
  $guarded = []
  borrower() {
    return this.belongsTo(BeeKeeper, 'holder', 'nick')
  }
}

class Sting extends Model {}

onEachEngine("A model's conventions", tables, (_engine, scratch) => {
  it('give the table, the key and the foreign key, unless they are stated', async () => {
    const [ada, bo] = await BeeKeeper.createMany([{ nick: 'ada' }, { nick: 'bo' }])
    const smoker = await ada.smoker().create({ holder: 'bo' })
    expect([ada.getTable(), ada.getKeyName(), ada.getKey(), ada.getRouteKey()]).to.eql([
      'bee_keepers',
      'badge',
      smoker.bee_keeper_badge,
      ada.badge,
    ])
    const keepers = await BeeKeeper.with('smoker', 'borrowed').orderBy('nick').get()
    expect(keepers.map((each) => [each.$$smoker?.id, each.$$borrowed?.id])).to.eql([
      [smoker.id, undefined],
      [undefined, smoker.id],
    ])
    const borrower = await smoker.borrower().first()
    expect([borrower.is(bo), borrower.isNot(bo), borrower.isNot(ada)]).to.eql([true, false, true])
  })

  it('take another route key, and append an accessor to one model', async () => {
    class Named extends BeeKeeper {
      $table = 'bee_keepers'
      getRouteKeyName() {
        return 'nick'
      }
      get shout() {
        return this.nick.toUpperCase()
      }
    }
    const keeper = await Named.create({ nick: 'ada' })
    expect([keeper.getRouteKey(), keeper.append('shout').toJSON().shout]).to.eql(['ada', 'ADA'])
    expect((await keeper.fresh()).toJSON()).not.to.have.property('shout')
  })

  it('order by the time of creation, under its own name', async () => {
    class Retired extends BeeKeeper {
      $table = 'bee_keepers'
      CREATED_AT = 'retired_at'
    }
    await Retired.createMany(
      [2, 3, 1].map((day) => ({ nick: `day ${day}`, retired_at: new Date(2024, 0, day) })),
    )
    expect([await Retired.latest().value('nick'), await Retired.oldest().value('nick')]).to.eql([
      'day 3',
      'day 1',
    ])
  })

  it('leave the times alone when $timestamps is false', async () => {
    class Timeless extends BeeKeeper {
      $table = 'bee_keepers'
      $timestamps = false
    }
    const keeper = await Timeless.create({ nick: 'ada' })
    await keeper.update({ nick: 'bo' })
    await Timeless.query().update({ nick: 'cy' })
    expect(await BeeKeeper.first()).to.include({ nick: 'cy', created_at: null, updated_at: null })
  })

  it('touch a model, and tell what a save changed', async () => {
    const keeper = await BeeKeeper.create({ nick: 'ada', updated_at: new Date(0) })
    await keeper.touch()
    expect(await BeeKeeper.value('updated_at')).to.be.above(new Date(0))
    keeper.nick = 'bo'
    const stop = BeeKeeper.saving(() => false)
    await keeper.saveQuietly().finally(stop)
    expect([keeper.getChanges().nick, await BeeKeeper.value('nick')]).to.eql(['bo', 'bo'])
  })

  it('soft delete in a column of any name, with an event for each step', async () => {
    class Retiring extends BeeKeeper {
      $table = 'bee_keepers'
      $softDeletes = true
      DELETED_AT = 'retired_at'
    }
    const events = ['trashed', 'restoring', 'restored', 'forceDeleting', 'forceDeleted']
    const heard = []
    for (const event of events) Retiring[event](() => void heard.push(event))
    const keeper = await Retiring.create({})
    await keeper.delete()
    expect([await Retiring.count(), await BeeKeeper.whereNotNull('retired_at').count()]).to.eql([0, 1])
    await keeper.restore()
    await keeper.forceDelete()
    expect([heard, await BeeKeeper.count()]).to.eql([events, 0])
  })

  it('set the page size, the relations that always load and the polymorphic name', async () => {
    class Stung extends BeeKeeper {
      $table = 'bee_keepers'
      $perPage = 2
      $with = ['stings']
      $morphClass = 'App\\Models\\Keeper'
      stings() {
        return this.morphMany(Sting, 'victim')
      }
    }
    const [first] = await Stung.createMany([{}, {}, {}])
    await first.stings().create({})
    expect(await Sting.value('victim_type')).to.equal('App\\Models\\Keeper')
    const page = await Stung.orderBy('badge').paginate()
    expect([page.perPage, page.lastPage, page.data.map((each) => each.$$stings.length)]).to.eql([
      2,
      2,
      [1, 0],
    ])
    expect((await Stung.without('stings').first()).relationLoaded('stings')).to.equal(false)
  })

  it('use the default connection, unless the model or the query names another', async () => {
    class Archived extends BeeKeeper {
      $table = 'bee_keepers'
      $connection = 'archive'
    }
    const archive = { dialect: 'sqlite', database: ':memory:' } as const
    await DB.connect({ default: 'main', connections: { main: scratch().connection, archive } })
    await createTables({ bee_keepers: tables.bee_keepers }, DB.connection('archive'))
    await Archived.create({ nick: 'ada' })
    await (await BeeKeeper.on('archive').first()).update({ nick: 'bo' })
    expect([await BeeKeeper.count(), await Archived.pluck('nick')]).to.eql([0, ['bo']])
  })
})

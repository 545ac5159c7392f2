import { expect } from 'chai'
import { Column, DB, Model, Schema, Tenant } from 'espalier/database'
import fc from 'fast-check'
import { checkModels } from '../../../src/database/orm/check-models.js'
import { expectFailure } from '../../helpers/failure.js'
import { json, onEachEngine } from '../helpers/database.js'

class Owned extends Model {
  $tenant = 'team_id'
  $guarded = []
  $timestamps = false
}
class Patron extends Owned {
  bills() {
    return this.hasMany(Bill)
  }
  lastBill() {
    return this.hasOne(Bill).latestOfMany()
  }
  remarks() {
    return this.hasManyThrough(Remark, Bill)
  }
}
class Bill extends Owned {
  $softDeletes = true
  patron() {
    return this.belongsTo(Patron)
  }
  stickers() {
    return this.belongsToMany(Sticker)
  }
  remarks() {
    return this.hasMany(Remark)
  }
}
class LargeBill extends Bill {
  $table = 'bills'
  static booted() {
    this.addGlobalScope('large', (query) => query.where('cents', '>', 1).orWhereNull('cents'))
  }
}
class Sticker extends Owned {}
class Remark extends Model {
  $guarded = []
  $timestamps = false
}

const TABLES = {
  patrons: 'id ID, team_id integer not null, name TEXT',
  bills:
    'id ID, team_id integer not null, patron_id integer, code TEXT unique, cents integer, deleted_at INSTANT',
  stickers: 'id ID, team_id integer not null, name TEXT',
  bill_sticker: 'bill_id integer, sticker_id integer, note TEXT',
  remarks: 'id ID, bill_id integer, name TEXT',
}

/** Team 1 has the ids 101 and 102, and team 2 has 201 and 202. Each has a row that wrongly refers to the other's. */
async function seed() {
  for (const table of Object.keys(TABLES)) await DB.table(table).delete()
  const ids = [101, 102, 201, 202]
  const team = (id) => Math.floor(id / 100)
  const name = (id) => `${team(id) === 1 ? 'ours' : 'secret'}${id}`
  for (const table of ['patrons', 'stickers'])
    await DB.table(table).insert(ids.map((id) => ({ id, team_id: team(id), name: name(id) })))
  const patrons = { 101: 101, 102: 201, 201: 201, 202: 101 }
  await DB.table('bills').insert(
    ids.map((id) => ({ id, team_id: team(id), patron_id: patrons[id], code: name(id), cents: 5 })),
  )
  await DB.table('bill_sticker').insert([
    { bill_id: 101, sticker_id: 101 },
    { bill_id: 101, sticker_id: 202 },
    { bill_id: 201, sticker_id: 201 },
  ])
  await DB.table('remarks').insert(ids.map((id) => ({ id, bill_id: id, name: name(id) })))
}

async function rowsOfTeamTwo() {
  const rows = []
  for (const table of ['patrons', 'bills', 'stickers'])
    rows.push(await DB.table(table).where('team_id', '<>', 1).orderBy('id').get())
  const theirs = [201, 202]
  const links = DB.table('bill_sticker').whereIn('bill_id', theirs).orWhereIn('sticker_id', theirs)
  rows.push(await links.orderBy('bill_id').orderBy('sticker_id').get())
  rows.push(await DB.table('remarks').whereIn('bill_id', theirs).orderBy('id').get())
  return json(rows)
}

const repository = async () => (await DB.dataSource()).getRepository(Bill)
const asOne = (work) => Tenant.run(1, work)

/** Each takes a query on bills, a bill of either team, and the id and the team that it may misuse. */
const CALLS = {
  get: ({ query }) => query.get(),
  find: ({ query, id }) => query.find(id),
  page: ({ query }) => query.paginate(10),
  pluck: ({ query }) => query.pluck('code'),
  max: ({ query }) => query.max('code'),
  lazy: async ({ query }) => {
    const codes = []
    for await (const { code } of query.lazy(1)) codes.push(code)
    return codes
  },
  with: ({ query }) => query.with('patron.lastBill', 'stickers', 'patron.remarks').get(),
  withMax: () => Patron.withMax('bills', 'code').withMax('remarks', 'name').get(),
  lifted: () => Patron.with({ remarks: (query) => query.withoutGlobalScopes() }).get(),
  update: ({ query, team }) => query.update({ cents: 9, team_id: team }),
  updateByAnotherName: ({ query, team }) => query.update({ 'bills.TEAM_ID': team }),
  updateBySql: ({ query }) => query.update({ team_id: DB.expr('2') }),
  increment: ({ query }) => query.increment('team_id'),
  delete: ({ query }) => query.delete(),
  forceDelete: ({ query }) => query.forceDelete(),
  restore: ({ query }) => query.restore(),
  truncate: ({ query }) => query.truncate(),
  insert: ({ query, team }) => query.insert([{ cents: 1 }, { cents: 2, team_id: team }]),
  insertOrIgnore: ({ query, team }) => query.insertOrIgnore({ cents: 1, TEAM_ID: team }),
  insertUsing: ({ query }) => query.insertUsing(['team_id'], DB.table('patrons').select('team_id')),
  upsert: ({ query, id, team }) => query.upsert({ id, cents: 7, team_id: team }, 'id'),
  upsertChanges: ({ query, id, team }) => query.upsert({ id }, 'id', { cents: 3, team_id: team }),
  updateOrInsert: ({ query, id, team }) => query.updateOrInsert({ id }, { team_id: team }),
  updateOrCreate: ({ query, id, team }) => query.updateOrCreate({ id }, { cents: 4, team_id: team }),
  create: ({ query, team }) => query.create({ team_id: team }),
  destroy: ({ id }) => Bill.destroy(id),
  save: ({ bill, team }) => bill.update({ cents: 8, team_id: team }),
  step: ({ bill }) => bill.increment('cents'),
  remove: ({ bill }) => bill.delete(),
  erase: ({ bill }) => bill.forceDelete(),
  fresh: ({ bill }) => bill.fresh('patron'),
  load: async ({ bill }) => (await bill.load('remarks')).toJSON().remarks,
  loadMax: async ({ bill }) => (await bill.loadMax('remarks', 'name')).remarks_max_name,
  children: ({ bill }) => bill.remarks().get(),
  addChild: ({ bill }) => bill.remarks().create({ name: 'new' }),
  dropChildren: ({ bill }) => bill.remarks().delete(),
  attach: ({ bill, id }) => bill.stickers().attach(id),
  sync: ({ bill, id }) => bill.stickers().sync([id]),
  toggle: ({ bill, id }) => bill.stickers().toggle([id]),
  detach: ({ bill }) => bill.stickers().detach(),
  relink: ({ bill, id }) => bill.stickers().updateExistingPivot(101, { sticker_id: id }),
  note: ({ bill, id }) => bill.stickers().updateExistingPivot(id, { note: 'x' }),
  repositoryFind: async () => (await repository()).find({ relations: { patron: true, stickers: true } }),
  repositorySave: async ({ id, team }) => (await repository()).save({ id, cents: 6, team_id: team }),
  repositoryUpdate: async ({ id, team }) => (await repository()).update(id, { cents: 6, team_id: team }),
  repositorySql: async ({ id }) => (await repository()).update(id, { team_id: () => '2' }),
  repositoryInsert: async ({ team }) => (await repository()).insert({ cents: 6, team_id: team }),
  repositoryUpsert: async ({ id }) => (await repository()).upsert({ id, cents: 6 }, ['id']),
  repositoryDelete: async ({ id }) => (await repository()).delete(id),
  repositorySoftDelete: async ({ id }) => (await repository()).softDelete(id),
  repositoryClear: async () => (await repository()).clear(),
  repositoryLink: async ({ id }) =>
    (await repository()).createQueryBuilder().relation('stickers').of(101).add(id),
}

const QUERIES = {
  plain: () => Bill.query(),
  subclass: () => LargeBill.query(),
  lifted: () => LargeBill.withoutGlobalScopes(),
  either: () => Bill.withTrashed().where('cents', 0).orWhere('team_id', 2).orWhere('cents', '>', 0),
  limited: () => Bill.orderBy('id', 'desc').limit(1),
}

onEachEngine('tenants', TABLES, () => {
  beforeEach(seed)

  it("leaves other tenants' rows unread and unchanged, whatever one tenant calls", async () => {
    const untouched = await rowsOfTeamTwo()
    const attempt = async (name, { query, id, team, billId }) => {
      const bill = await Tenant.across(() => Bill.withTrashed().find(billId))
      if (!bill) return
      const result = await asOne(() => CALLS[name]({ query: QUERIES[query](), bill, id, team })).catch(
        (error) => {
          // Anything but a refusal, ours or the engine's, is a mistake in the call.
          if (!error.code) throw error
        },
      )
      expect(JSON.stringify(result ?? null), name).not.to.include('secret')
    }
    const choices = fc.record({
      query: fc.constantFrom(...Object.keys(QUERIES)),
      id: fc.constantFrom(101, 102, 201, 202),
      team: fc.constantFrom(undefined, 1, '1', 2, null),
      billId: fc.constantFrom(101, 201),
    })
    const law = fc.asyncProperty(
      fc.array(fc.tuple(fc.constantFrom(...Object.keys(CALLS)), choices), { minLength: 12, maxLength: 12 }),
      async (calls) => {
        await seed()
        for (const [name, choice] of calls) await attempt(name, choice)
        expect(await rowsOfTeamTwo()).to.deep.equal(untouched)
      },
    )
    await fc.assert(law, {
      seed: Number(process.env.LAWS_SEED ?? 20),
      numRuns: Number(process.env.LAWS_RUNS ?? 20),
      endOnFailure: true,
    })

    await seed()
    for (const name of Object.keys(CALLS))
      for (const billId of [101, 201]) await attempt(name, { query: 'lifted', id: 201, team: 2, billId })
    expect(await rowsOfTeamTwo()).to.deep.equal(untouched)
  }).timeout(Number(process.env.LAWS_RUNS ?? 60) * 1000)

  it('refuses every call while no tenant is set', async () => {
    const before = json(await DB.table('bills').orderBy('id').get())
    for (const [name, call] of Object.entries(CALLS)) {
      const bill = await asOne(() => Bill.find(101))
      const error = await (async () => call({ query: Bill.query(), bill, id: 101, team: 1 }))().catch(
        (e) => e,
      )
      expect(error?.code, name).to.equal('E_NO_TENANT')
    }
    expect(json(await DB.table('bills').orderBy('id').get())).to.deep.equal(before)
  })

  it("allows every call on the tenant's own rows, but for those that cannot be checked", async () => {
    const refused = []
    for (const [name, call] of Object.entries(CALLS)) {
      await seed()
      await asOne(async () =>
        call({ query: Bill.query(), bill: await Bill.find(101), id: 102, team: 1 }),
      ).catch(({ code }) => refused.push(code === 'E_WRONG_TENANT' ? name : `${name}: ${code}`))
    }
    expect(refused).to.deep.equal([
      'updateBySql',
      'increment',
      'truncate',
      'insertUsing',
      'relink',
      'repositorySql',
      'repositoryClear',
      'repositoryLink',
    ])
  })

  it("reads and writes the tenant's own rows as usual, and stamps new ones", () =>
    asOne(async () => {
      const bill = await Bill.with('patron', 'stickers').findOrFail(101)
      expect([bill.$$patron.name, bill.$$stickers.length]).to.deep.equal(['ours101', 1])
      expect((await Patron.withCount('bills', 'remarks').find(101)).toJSON()).to.include({
        bills_count: 1,
        remarks_count: 1,
      })
      await bill.update({ cents: 6, team_id: '1' })
      expect(await bill.stickers().sync(['102'])).to.deep.include({ detached: [101] })

      expect((await Bill.create({ id: 103 })).team_id).to.equal(1)
      await Bill.insert({ id: 104, team_id: null })
      await Bill.upsert(
        [
          { id: 105, cents: 1 },
          { id: 101, cents: 2 },
        ],
        'id',
      )
      await (await repository()).insert({ id: 106 })
      await (await repository()).save({ id: 107 })
      expect([...(await Bill.orderBy('id').pluck('id'))]).to.deep.equal([101, 102, 103, 104, 105, 106, 107])
      expect((await bill.fresh()).cents).to.equal(2)
    }))

  it('says why it refuses', async () => {
    const [theirs, theirPatron] = await Tenant.run(2, () => Promise.all([Bill.find(201), Patron.find(201)]))
    const bare = await Tenant.run(2, () => Patron.select('id').find(201))
    await asOne(async () => {
      const bill = await Bill.find(101)
      await expectFailure(() => theirs.update({ cents: 1 }), 'E_WRONG_TENANT', 'another tenant')
      await expectFailure(() => bill.update({ team_id: 2 }), 'E_WRONG_TENANT', 'Bill.team_id')
      await expectFailure(() => bill.patron().associate(theirPatron), 'E_WRONG_TENANT')
      await expectFailure(() => bill.stickers().attach([102, 201]), 'E_MODEL_NOT_FOUND', 'key 201')
      await expectFailure(() => Bill.upsert({ id: 201, cents: 1 }, 'id'), 'E_UPSERT_CONFLICT')
      await expectFailure(() => bare.delete(), 'E_MODEL_GONE')
    })
    for (const key of [undefined, null, '', 1.5, {}])
      await expectFailure(() => Tenant.run(key, () => Bill.count()), 'E_NO_TENANT', "A tenant's key")
    await expectFailure(() => Tenant.set(1), 'E_NO_TENANT', 'Tenant.run')
  })

  it('reaches every tenant inside across, and one again inside run', () =>
    Tenant.across(async () => {
      expect([await Bill.count(), await Tenant.run(2, () => Bill.count()), Tenant.current()]).to.deep.equal([
        4,
        2,
        undefined,
      ])
      await (await Bill.find(201)).update({ team_id: 1 })
      await expectFailure(() => Bill.create({ id: 301 }), 'E_NO_TENANT', 'needs its team_id')
      await Bill.create({ id: 301, team_id: 3 })
      const counts = await Promise.all([1, 2, 3].map((team) => Tenant.run(team, () => Bill.count())))
      expect(counts).to.deep.equal([3, 1, 1])
    }))

  it("loads no aggregate for another tenant's model", async () => {
    const [theirs, bare] = await Tenant.run(2, () =>
      Promise.all([Bill.find(201), Bill.select('id').find(201)]),
    )
    await asOne(async () => {
      await expectFailure(() => theirs.loadCount('remarks'), 'E_WRONG_TENANT')
      expect((await bare.loadMax('remarks', 'name')).remarks_max_name).to.equal(null)
      expect((await (await Bill.find(101)).loadCount('remarks')).remarks_count).to.equal(1)
    })
  })

  it('runs an afterCommit callback as the tenant that gave it', async () => {
    const seen = []
    const later = () => DB.afterCommit(async () => seen.push([Tenant.current(), await Bill.max('id')]))
    await asOne(() =>
      DB.transaction(async () => {
        await Tenant.run(2, later)
        await Tenant.across(later)
        await later()
      }),
    )
    expect(seen).to.deep.equal([
      [2, 202],
      [undefined, 202],
      [1, 102],
    ])
  })

  it('takes each spelling of a key that its column takes', async () => {
    class Seal extends Owned {}
    const key = 'A0EEBC99-9C0B-4EF8-BB6D-6BB9BD380A11'
    await Schema.create('seals', (table) => {
      table.id()
      table.uuid('team_id')
      table.integer('uses').nullable()
    })
    try {
      await Tenant.run(key, async () => {
        await (await Seal.create({})).update({ uses: 1 })
        await (await Seal.first()).update({ uses: 2 })
        await expectFailure(() => Seal.insert({ team_id: key.replace('A', 'B') }), 'E_WRONG_TENANT')
        expect([...(await Seal.pluck('uses'))]).to.deep.equal([2])
      })
    } finally {
      await Schema.drop('seals')
    }
    await Tenant.run('01', async () => {
      await (await Bill.find(101)).update({ cents: 7 })
      await Bill.insert({ id: 103, team_id: 1, cents: 1 })
    })
    expect(Number(await asOne(() => Bill.sum('cents')))).to.equal(13)
  })

  it('has model:check know the columns of both settings', async () => {
    class Declared extends Owned {
      $table = 'stickers'
      @Column() name: string
    }
    class Mistaken extends Owned {
      $table = 'remarks'
      $version = 'revision'
    }
    expect((await checkModels([Declared, Mistaken])).map(({ problem }) => problem)).to.deep.equal([
      "$tenant names 'team_id', which remarks does not have.",
      "$version names 'revision', which remarks does not have.",
    ])
  })

  it('confines a subquery to the tenant that runs it, whoever built it', async () => {
    const { query } = await Tenant.run(2, () => ({ query: Patron.query().union(Patron.query()) }))
    expect([...(await asOne(() => query.clone().get())).modelKeys()]).to.have.members([101, 102])
    await expectFailure(() => query.get(), 'E_NO_TENANT')
  })

  it('compares a key exactly with a column of text', async () => {
    class Badge extends Model {
      $table = 'remarks'
      $tenant = 'name'
    }
    const counts = [0, 'ours101', 'OURS101'].map((key) => Tenant.run(key, () => Badge.count()))
    expect(await Promise.all(counts)).to.deep.equal([0, 1, 0])
  })

  it("refuses a setting that would be ignored, and leaves a model's own fields alone", async () => {
    class Misspelt extends Model {
      $tennant = 'team_id'
    }
    class Static extends Model {
      static $tenant = 'team_id'
    }
    class Earlier extends Model {
      $table = 'remarks'
      $tenantId = 'none'
      $version = '1.0'
    }
    await expectFailure(() => Misspelt.count(), 'E_INVALID_MODEL', "'$tenant'")
    await expectFailure(() => Static.count(), 'E_INVALID_MODEL', 'static')
    expect(await (await Earlier.first()).forceFill({ name: 'new' }).save()).to.equal(true)
  })
})

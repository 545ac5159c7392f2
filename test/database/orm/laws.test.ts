import { expect } from 'chai'
import { DB, Model } from 'espalier/database'
import fc from 'fast-check'
import type { Engine } from '../../helpers/engines.js'
import { createTables, json, onEachEngine } from '../helpers/database.js'

// Whatever clauses and scopes a relation has, what is derived from it agrees with each parent's own query.
// LAWS_SEED and LAWS_RUNS give other cases, and more of them.

const settings = {
  seed: Number(process.env.LAWS_SEED ?? 14),
  numRuns: Number(process.env.LAWS_RUNS ?? 40),
  endOnFailure: true,
}

/** Kinds of key. `spellings` are the ways in which a row may refer to the parent of each index. */
function keyKinds({ dialect }: Engine) {
  const folded = { sqlite: 'varchar(9) collate nocase', postgres: 'citext', mysql: 'varchar(9)' }[dialect]
  const bytes = dialect === 'postgres' ? 'bytea' : 'varbinary(4)'
  const moment = dialect === 'postgres' ? 'timestamptz' : 'datetime(6)'
  return {
    number: { own: 'integer', foreign: 'bigint', spellings: (n) => [n + 1] },
    folded: { own: folded, foreign: folded, spellings: (n) => [`kéy${n}`, `KéY${n}`, `Kéy${n}`] },
    ascii: { own: folded, foreign: folded, spellings: (n) => [`key${n}`, `KEY${n}`] },
    text: { own: 'TEXT', foreign: 'TEXT', spellings: (n) => [`key${n}`], strays: ['KEY0', 'key1 ', ''] },
    bytes: { own: bytes, foreign: bytes, spellings: (n) => [Buffer.from([0xf0 + n])] },
    moment: { own: moment, foreign: moment, spellings: (n) => [`2024-01-01 10:00:00.12345${n}`] },
    mixed: {
      own: 'integer',
      foreign: 'TEXT',
      spellings: (n) => [String(n + 1)],
      strays: ['1e0', '2 ', '1x', '02', '1.5', '3.0'],
    },
  }
}

const SCOPES = {
  none: () => {},
  sync: (query) => query.where('team', 1).orWhereNull('team'),
  async: async (query) => query.where('team', await Promise.resolve(1)).orWhereNull('team'),
}
let scope: keyof typeof SCOPES = 'none'

function modelsFor(kind: string) {
  class Note extends Model {
    $table = `notes_${kind}`
  }
  class Item extends Model {
    $table = `items_${kind}`
    $softDeletes = true
    static booted() {
      this.addGlobalScope('team', (query) => SCOPES[scope](query))
    }
    scopePopular(query) {
      query.where('votes', '>', 1).orWhere('kind', 'c')
    }
    owner() {
      return this.belongsTo(Owner, 'owner_key')
    }
    notes() {
      return this.hasMany(Note, 'item_id')
    }
    peers() {
      return this.hasMany(Item, 'owner_key', 'owner_key')
    }
  }
  class Link extends Model {
    $table = `links_${kind}`
    static booted() {
      this.addGlobalScope('light', (query) => scope !== 'none' && query.where('weight', '<', 2))
    }
  }
  class Owner extends Model {
    $table = `owners_${kind}`
    $primaryKey = 'code'
    items() {
      return this.hasMany(Item, 'owner_key')
    }
    linked() {
      return this.belongsToMany(Item, `links_${kind}`, 'owner_code', 'item_id')
    }
    weighted() {
      return this.linked().withPivot('weight')
    }
    through() {
      return this.hasManyThrough(Item, Link, 'owner_code', 'id', 'code', 'item_id')
    }
    best() {
      return this.hasOne(Item, 'owner_key').latestOfMany('votes')
    }
  }
  return { Owner, Item }
}

const FILTERS = {
  where: (query) => query.where('kind', 'a'),
  orWhere: (query) => query.where('votes', '>', 2).orWhere('kind', 'b'),
  whereNull: (query) => query.whereNotNull('votes'),
  whereRaw: (query) => query.whereRaw('coalesce(votes, 0) <> ?', [1]),
  scope: (query) => query.popular(),
  withTrashed: (query) => query.withTrashed(),
  onlyTrashed: (query) => query.onlyTrashed(),
  lifted: (query) => query.withoutGlobalScope('team'),
  has: (query) => query.has('notes'),
  hasPeers: (query) => query.has('peers', '>', 1),
}

/** What each shape selects, and an order in which only rows that are alike can tie. */
const SHAPES = {
  rows: { apply: (query) => query, order: ['votes', 'ID', 'WEIGHT'] },
  distinct: { apply: (query) => query.distinct(), order: ['votes', 'ID', 'WEIGHT'] },
  values: { apply: (query) => query.select('kind', 'votes').distinct(), order: ['votes', 'kind'] },
  groups: { apply: (query) => query.select('votes').groupBy('votes'), order: ['votes'] },
  totals: {
    apply: (query) =>
      query.select('kind').selectRaw('sum(votes) as votes').groupBy('kind').havingRaw('count(*) > 0'),
    order: ['votes', 'kind'],
  },
  counted: {
    apply: (query) => query.withCount('notes').having('notes_count', '<', 2),
    order: ['notes_count', 'ID', 'WEIGHT'],
  },
  total: { apply: (query) => query.selectRaw('max(votes) as votes'), order: [] },
}

const oneOf = (choices: object) => fc.constantFrom(...Object.keys(choices))
const small = (max: number) => fc.integer({ min: 0, max })
const orNull = (values) => fc.option(values, { freq: 5 })
const rowsOf = (fields, minLength: number) =>
  fc.array(fc.record(fields), { minLength, maxLength: minLength + 6 })
const reference = { owner: orNull(small(3)), spelling: small(5) }

const worlds = fc.record({
  items: rowsOf(
    {
      ...reference,
      kind: fc.constantFrom('a', 'b', 'c'),
      votes: orNull(small(3)),
      team: orNull(small(2)),
      age: small(4),
    },
    6,
  ),
  links: rowsOf({ ...reference, item: small(5), weight: small(2) }, 8),
  notes: fc.array(small(7), { maxLength: 8 }),
})

const constraints = fc.record({
  scope: oneOf(SCOPES),
  filters: fc.array(oneOf(FILTERS), { maxLength: 2 }),
  shape: fc.oneof(fc.constant('rows'), oneOf(SHAPES), oneOf(SHAPES)),
  direction: fc.constantFrom('asc', 'desc'),
  limit: fc.option(small(3), { freq: 2 }),
  offset: fc.constantFrom(0, 0, 1, 2),
  isAsync: fc.boolean(),
})

function constraintOf({ filters, shape, direction, limit, offset, isAsync }, kind: string, relation: string) {
  const names = {
    ID: `items_${kind}.id`,
    WEIGHT: relation === 'weighted' ? `links_${kind}.weight` : undefined,
  }
  const apply = (query) => {
    for (const filter of filters) FILTERS[filter](query)
    SHAPES[shape].apply(query)
    for (const name of SHAPES[shape].order) {
      const column = name in names ? names[name] : name
      if (column) query.orderBy(column, direction)
    }
    if (limit !== null) query.limit(limit)
    return query.offset(offset)
  }
  return { apply, callback: isAsync ? (query) => Promise.resolve(query).then(apply) : apply }
}

const sorted = (rows) => [...rows].map((row) => JSON.stringify(row)).sort()

onEachEngine('The laws of relations', {}, (engine) => {
  const kinds = keyKinds(engine)
  const models = Object.fromEntries(Object.keys(kinds).map((kind) => [kind, modelsFor(kind)]))

  before(async () => {
    if (engine.dialect === 'postgres') await DB.statement('create extension citext')
    for (const [kind, { own, foreign }] of Object.entries(kinds)) {
      await createTables({
        [`owners_${kind}`]: `code ${own} primary key, place integer`,
        [`items_${kind}`]: `id integer primary key, owner_key ${foreign}, kind TEXT, votes integer, team integer, deleted_at INSTANT`,
        [`links_${kind}`]: `owner_code ${foreign}, item_id integer, weight integer`,
        [`notes_${kind}`]: 'id ID, item_id integer',
      })
    }
  })

  async function fill(kind: string, { items, links, notes }) {
    const { spellings, strays } = kinds[kind]
    const keyOf = ({ owner, spelling }) => {
      const choices = owner === null ? [null] : owner === 3 && strays ? strays : spellings(owner)
      return choices[spelling % choices.length]
    }
    await DB.table(`owners_${kind}`).insert(
      [0, 1, 2, 4].map((place) => ({ code: spellings(place)[0], place })),
    )
    await DB.table(`items_${kind}`).insert(
      items.map((item, id) => ({
        id,
        owner_key: keyOf(item),
        kind: item.kind,
        votes: item.votes,
        team: item.team,
        deleted_at: item.age === 4 ? new Date(0) : null,
      })),
    )
    await DB.table(`links_${kind}`).insert(
      links.map((link) => ({ owner_code: keyOf(link), item_id: link.item, weight: link.weight })),
    )
    await DB.table(`notes_${kind}`).insert(notes.map((item_id) => ({ item_id })))
  }

  /** Fills the tables of one kind of key for the work, and empties them by rolling back. */
  async function inTransaction(kind: string, world, work: () => Promise<void>) {
    const undo = new Error('undo')
    await DB.transaction(async () => {
      // PostgreSQL takes tables that it has not measured for large, and would compile each nested count.
      if (engine.dialect === 'postgres') await DB.statement('set local jit = off')
      await fill(kind, world)
      await work()
      throw undo
    }).catch((error) => {
      if (error !== undo) throw error
    })
  }

  /** For what takes another path outside a transaction. */
  async function committed(kind: string, world, work: () => Promise<void>) {
    await DB.transaction(() => fill(kind, world))
    await work().finally(() =>
      DB.transaction(async () => {
        for (const table of ['owners', 'items', 'links', 'notes']) await DB.table(`${table}_${kind}`).delete()
      }),
    )
  }

  function law(title: string, relations: string[], check, inWorld = inTransaction) {
    const cases = [oneOf(kinds), fc.constantFrom(...relations), constraints, worlds, small(2)] as const
    const property = fc.asyncProperty(...cases, (kind, relation, constraint, world, number) =>
      inWorld(kind, world, () => {
        scope = constraint.scope as keyof typeof SCOPES
        const { Owner, Item } = models[kind]
        const parents = () => (relation === 'peers' ? Item.orderBy('id') : Owner.orderBy('place'))
        return check({
          kind,
          relation,
          number,
          parents,
          ...constraint,
          ...constraintOf(constraint, kind, relation),
        })
      }),
    )
    it(title, () => fc.assert(property, settings)).timeout(60_000 + settings.numRuns * 1_000)
  }

  const MANY = ['items', 'linked', 'weighted', 'through', 'peers']
  const ownRows = async ({ parents, relation, apply }) => {
    const lists = []
    for (const parent of await parents().get()) lists.push(json(await apply(parent[relation]()).get()))
    return lists
  }

  law('load for each parent what its own query gives', [...MANY, 'best'], async (given) => {
    const { parents, relation, callback } = given
    const own = await ownRows(given)
    const loaded = json(await parents().with(relation, callback).get()).map((parent) => parent[relation])
    // Links that are alike to the database may spell their key differently, and then either stands for both.
    const shown = (rows) => JSON.stringify(rows).toLowerCase()
    expect(shown(loaded)).to.equal(shown(relation === 'best' ? own.map(([first = null]) => first) : own))
  })

  law(
    'load the same for a few parents, in whatever statements',
    [...MANY, 'best'],
    async ({ parents, relation, callback, number, kind, direction }) => {
      const other = relation === 'peers' ? 'owner' : 'best.notes'
      const few = () => parents().offset(number).limit([1, 3, 20][number])
      const query = () => (direction === 'asc' ? few() : few().withCount(relation))
      const shown = (models) => JSON.stringify(models).toLowerCase()
      const afterwards = await query().get()
      await afterwards.load({ [relation]: callback })
      if (relation !== 'best') await afterwards.load(other)

      const loading = query().with(relation, callback)
      const together = await (relation === 'best' ? loading : loading.with(other)).get()
      expect(shown(together), kind).to.equal(shown(afterwards))
    },
    committed,
  )

  law('count, total and test those same rows', [...MANY, 'best'], async (given) => {
    const { parents, relation, callback, number, shape } = given
    const own = await ownRows(given)
    const measuring = parents()
      .withCount({ [`${relation} as n`]: callback })
      .withSum({ [`${relation} as total`]: callback }, 'votes')
      .withMax({ [`${relation} as most`]: callback }, 'votes')
      .withExists({ [`${relation} as any`]: callback })
    if (shape === 'total' && engine.name === 'MariaDB') {
      expect((await measuring.get().catch((error) => error)).code).to.equal('E_INVALID_QUERY')
      return
    }
    const measured = await measuring.get()
    const votes = own.map((rows) => rows.map((row) => row.votes).filter((value) => value !== null))
    const totals = votes.map((values) => values.reduce((sum, value) => sum + value, 0))
    expect(measured.pluck('n')).to.eql(own.map((rows) => rows.length))
    expect(measured.pluck('total')).to.eql(totals)
    expect(measured.pluck('most')).to.eql(votes.map((values) => (values.length ? Math.max(...values) : null)))
    expect(measured.pluck('any')).to.eql(own.map((rows) => rows.length > 0))

    const name = relation === 'peers' ? 'id' : 'place'
    const where = (test) => [...measured.pluck(name)].filter((_, index) => test(own[index].length, index))
    const found = (query) => query.pluck(name)
    expect(await found(parents().whereHas(relation, callback))).to.eql(where((n) => n > 0))
    expect(await found(parents().whereDoesntHave(relation, callback))).to.eql(where((n) => n === 0))
    expect(await found(parents().whereHas(relation, callback, '=', number))).to.eql(
      where((n) => n === number),
    )
    expect(await found(measuring.having('total', '<=', number))).to.eql(
      where((_, index) => totals[index] <= number),
    )
  })

  law("give a parent's own count, pages and chunks", MANY, async ({ parents, relation, apply, number }) => {
    for (const parent of (await parents().get()).slice(0, 2)) {
      const query = () => apply(parent[relation]())
      const rows = await query().get()
      const chunks = []
      await query().chunk(number + 1, (models) => void chunks.push(...models))
      const shown = (models) => sorted(json(models)).join().toLowerCase()
      const values = (models) => shown([...models].map(({ id, votes }) => [id, votes]))
      expect(values(chunks)).to.equal(values(rows))
      expect(await query().exists()).to.equal(rows.length > 0)
      expect(await query().count()).to.equal((await query().limit(99).offset(0).get()).length)
    }
  })

  law('find the owner that a row refers to', ['owner'], async ({ kind }) => {
    const { Item } = models[kind]
    const items = await Item.with('owner').withExists('owner').orderBy('id').get()
    for (const item of items) {
      const place = (await item.owner().first())?.place
      expect([item.$$owner?.place, item.owner_exists]).to.eql([place, place !== undefined])
    }
  })

  law('update and delete those rows and no others', [...MANY, 'best'], async (given) => {
    const { parents, relation, apply, kind, number, shape, limit, offset } = given
    const parent = await parents().first()
    if (!parent) return
    const query = () => apply(parent[relation]())
    const wanted = new Set((await query().get()).pluck('id'))
    const table = () => DB.table(`items_${kind}`).orderBy('id')
    const before = await table().get()

    const outcome = await (number ? query().update({ team: 9 }) : query().forceDelete()).catch(
      (error) => error,
    )
    const isWritable =
      ['rows', 'counted'].includes(shape) || (shape === 'distinct' && limit === null && !offset)
    if (!isWritable) expect(outcome.code).to.equal('E_INVALID_QUERY')
    else expect(outcome).to.equal(wanted.size)
    const changed = (row) =>
      !isWritable || !wanted.has(row.id) ? [row] : number ? [{ ...row, team: 9 }] : []
    expect([...(await table().get())]).to.eql([...before].flatMap(changed))
  })

  law('detach and sync those links and no others', ['weighted'], async (given) => {
    const { parents, apply, kind, number, shape, limit, offset } = given
    const parent = await parents().first()
    const query = () => apply(parent.weighted())
    const links = () => DB.table(`links_${kind}`).select('item_id', 'weight')
    const own = async () => sorted(await links().where('owner_code', parent.code).get())
    const [before, total] = [await own(), await links().count()]
    // Distinct rows stand for every link that gives them.
    const isDistinct = shape === 'distinct' || shape === 'values'
    const reached = isDistinct
      ? await apply(parent.weighted()).reorder().select(`items_${kind}.*`).get()
      : await query().get()
    const kept = [0, 1]

    const actions = [() => query().detach(), () => query().detach(kept), () => query().sync(kept)]
    const outcome = await actions[number]().catch((error) => error)
    if (outcome instanceof Error) {
      const mayRefuse = limit !== null || offset > 0 || ['groups', 'totals', 'total'].includes(shape)
      expect([Reflect.get(outcome, 'code'), mayRefuse], outcome.stack).to.eql(['E_INVALID_QUERY', true])
      expect(await own()).to.eql(before)
      return
    }
    const goes = (id) => [true, kept.includes(id), !kept.includes(id)][number]
    let expected = [...before]
    for (const { id, pivot } of reached.filter((item) => goes(item.id))) {
      const link = JSON.stringify({ item_id: id, weight: pivot.weight })
      expected = isDistinct
        ? expected.filter((each) => each !== link)
        : expected.toSpliced(expected.indexOf(link), 1)
    }
    const missing = kept.filter(
      (id) => number === 2 && !before.some((link) => JSON.parse(link).item_id === id),
    )
    expected.push(...sorted(missing.map((item_id) => ({ item_id, weight: null }))))
    expect(await own()).to.eql(expected.sort())
    expect(await links().count()).to.equal(total - before.length + expected.length)
  })
})

import { setImmediate as tick } from 'node:timers/promises'
import { expect } from 'chai'
import { DB, Model, Schema } from 'espalier/database'
import { expectFailure } from '../../helpers/failure.js'
import { latch } from '../../helpers/waiting.js'
import { onEachEngine } from '../helpers/database.js'

const tables = {
  users: 'id ID, pay integer',
  bills: 'id ID, user_id bigint, team_id integer, amount integer',
  posts: 'id ID, user_id bigint, kind TEXT, votes integer, deleted_at INSTANT',
  likes: 'user_id bigint, post_id bigint, note TEXT',
  bill_user: 'user_id bigint, bill_id bigint, primary key (user_id, bill_id)',
}

let currentTeam: () => Promise<number>

class Bill extends Model {
  $guarded = []
  static booted() {
    this.addGlobalScope('team', async (query) => void query.where('team_id', await currentTeam()))
  }
  async scopeLarge(query) {
    await tick()
    query.where('amount', '>', 5).orWhere('amount', 0)
  }
  async scopeSorted(query) {
    await tick()
    query.orderBy('amount')
  }
  scopeWhereFullText(query, amount) {
    query.where('amount', amount)
  }
}

class Post extends Model {
  $guarded = []
  $softDeletes = true
}

class User extends Model {
  $guarded = []
  bills() {
    return this.hasMany(Bill)
  }
  shared() {
    return this.belongsToMany(Bill)
  }
  posts() {
    return this.hasMany(Post)
  }
  topPost() {
    return this.hasOne(Post).whereRaw('posts.votes < 50').latestOfMany('votes')
  }
  liked() {
    return this.belongsToMany(Post, 'likes')
  }
}

const ids = (table: string, column = 'id') => DB.table(table).orderBy(column).pluck(column)

onEachEngine('Scopes and writes', tables, (engine) => {
  let user
  beforeEach(async () => {
    currentTeam = () => tick(1)
    await User.insert([1, 2].map((id) => ({ id, pay: 10 })))
    await DB.table('bills').insert([
      { id: 1, user_id: 1, team_id: 1, amount: 3 },
      { id: 2, user_id: 1, team_id: 1, amount: 9 },
      { id: 3, user_id: 2, team_id: 2, amount: 0 },
    ])
    await Post.insert([
      { id: 1, user_id: 1, kind: 'x', votes: 1 },
      { id: 2, user_id: 1, kind: 'x', votes: 9 },
      { id: 3, user_id: 1, kind: 'y', votes: 99 },
      { id: 4, user_id: 2, kind: 'x', votes: 2 },
    ])
    await DB.table('likes').insert([1, 1, 3].map((post_id) => ({ user_id: 1, post_id })))
    user = await User.find(1)
  })

  describe('an async global scope', () => {
    it('applies to reads, subqueries and relations', async () => {
      expect(await Bill.orderBy('id').pluck('id')).to.eql([1, 2])
      expect([await Bill.count(), await Bill.find(3), (await Bill.paginate(1)).total]).to.eql([2, null, 2])
      expect(await User.whereIn('id', Bill.select('user_id')).pluck('id')).to.eql([1])
      const users = await User.with('bills').withCount('bills').orderBy('id').get()
      expect(users.map((each) => [each.$$bills.length, each.bills_count]).flat()).to.eql([2, 2, 0, 0])
      expect(await Bill.withoutGlobalScope('team').count()).to.equal(3)
    })

    it('applies to the model that a relation goes through', async () => {
      await DB.table('bills').where('id', 2).update({ team_id: 2 })
      const throughBills = () => user.hasManyThrough(Post, Bill, 'user_id', 'id')
      expect([await throughBills().pluck('id'), await throughBills().count()]).to.eql([[1], 1])
    })

    it("spares other teams' rows in every write", async () => {
      expect(await DB.transaction(() => Bill.query().increment('amount'))).to.equal(2)
      await expectFailure(Bill.upsert({ id: 3, amount: 7 }, 'id'), 'E_UPSERT_CONFLICT')
      await Bill.upsert({ id: 1, amount: 7 }, 'id')
      await expectFailure(Bill.truncate(), 'E_INVALID_QUERY')
      expect(await DB.table('bills').orderBy('id').pluck('amount')).to.eql([7, 10, 0])
      expect(await Bill.destroy(1, 3)).to.equal(1)
      await Bill.query().delete()
      expect(await ids('bills')).to.eql([3])
    })

    it("leaves other teams' links alone, and does not attach them twice", async () => {
      await user.shared().attach([1, 3])
      expect(await user.shared().sync([2])).to.eql({ attached: [2], detached: [1], updated: [] })
      expect(await user.shared().sync([2, 3])).to.eql({ attached: [], detached: [], updated: [] })
      expect([await user.shared().detach(3), await user.shared().detach()]).to.eql([0, 1])
      expect(await ids('bill_user', 'bill_id')).to.eql([3])
    })

    it('fails the query when it fails, and nothing is written', async () => {
      currentTeam = () => Promise.reject(new Error('No team.'))
      User.has('bills')
      const failure = await Bill.query()
        .delete()
        .catch((error) => error)
      expect(failure.message).to.equal('No team.')
      expect(await ids('bills')).to.eql([1, 2, 3])
    })

    it('gives no SQL before it has run', () => expectFailure(() => Bill.query().toSql(), 'E_ASYNC_CALLBACK'))
  })

  it('awaits an async local scope, apart from what follows it', async () => {
    expect(await Bill.query().large().where('user_id', 1).pluck('id')).to.eql([2])
    await expectFailure(Bill.query().sorted().get(), 'E_ASYNC_CALLBACK', "'sorted'", 'before the first await')
  })

  it('takes an async scope that never waits as an ordinary one', async () => {
    class Draft extends Model {
      $table = 'posts'
      static booted() {
        this.addGlobalScope('kind', async (query) => query.where('kind', 'y'))
      }
    }
    expect(Draft.query().getBindings()).to.eql(['y'])
    expect(await Draft.pluck('id')).to.eql([3])
  })

  it("lets a model's scope keep a name that the query has since gained", async () => {
    expect(await Bill.query().whereFullText(9).pluck('id')).to.eql([2])
  })

  it('detaches and updates only the links that a condition picks', async () => {
    expect(await user.liked().where('kind', 'y').updateExistingPivot([1, 3], { note: 'y' })).to.equal(1)
    expect(await user.liked().where('kind', 'y').detach()).to.equal(1)
    expect(await DB.table('likes').pluck('note')).to.eql([null, null])
    await expectFailure(user.liked().where({}).detach(), 'E_INVALID_QUERY', 'empty object')
    await expectFailure(user.liked().where({}).sync([]), 'E_INVALID_QUERY', 'empty object')
    await expectFailure(user.liked().limit(1).detach(), 'E_INVALID_QUERY', 'primary key')
    expect(await ids('likes', 'post_id')).to.eql([1, 1])
  })

  it('keeps the link to a soft-deleted model, unless asked', async () => {
    await Post.destroy(3)
    await user.liked().sync([2])
    expect(await ids('likes', 'post_id')).to.eql([2, 3])
    await user.liked().withTrashed().sync([2])
    expect(await ids('likes', 'post_id')).to.eql([2])
  })

  it('refuses an updateOrCreate that says of no row that it is meant', async () => {
    for (const query of [Post.query(), Post.where({})])
      await expectFailure(query.updateOrCreate({}, { votes: 0 }), 'E_INVALID_QUERY', 'empty object')
    expect(await Post.where('votes', 0).count()).to.equal(0)

    await Post.whereKey(1).updateOrCreate({}, { votes: 0 })
    await user.topPost().updateOrCreate({}, { votes: 0 })
    expect(await Post.where('votes', 0).orderBy('id').pluck('id')).to.eql([1, 2])
  })

  it("does not take another parent's row in an upsert", async () => {
    const rows = [1, 4].map((id) => ({ id, kind: 'taken' }))
    await expectFailure(user.posts().upsert(rows, 'id'), 'E_UPSERT_CONFLICT')
    expect(await Post.where('kind', 'taken').count()).to.equal(0)
    await user.posts().upsert([rows[0], { id: 5, kind: 'taken' }], 'id')
    expect(await user.posts().where('kind', 'taken').orderBy('id').pluck('id')).to.eql([1, 5])
  })

  it('truncates and upserts soft-deleted rows too, unless the query says which it means', async () => {
    await Post.destroy(1)
    await expectFailure(Post.onlyTrashed().truncate(), 'E_INVALID_QUERY')
    await expectFailure(Post.query().withoutTrashed().truncate(), 'E_INVALID_QUERY')
    await expectFailure(Post.where({}).delete(), 'E_INVALID_QUERY')
    await expectFailure(Post.query().withoutTrashed().upsert({ id: 1, votes: 0 }, 'id'), 'E_UPSERT_CONFLICT')
    await Post.upsert({ id: 1, deleted_at: null }, 'id')
    expect(await Post.count()).to.equal(4)
    await Post.truncate()
    expect(await ids('posts')).to.eql([])
  })

  it('updates and deletes through latestOfMany', async () => {
    expect(await user.topPost().update({ votes: 0 })).to.equal(1)
    expect(await user.topPost().forceDelete()).to.equal(1)
    expect(await Post.orderBy('id').pluck('votes')).to.eql([0, 99, 2])
  })

  it("walks by id whatever a global scope's order", async () => {
    class Ranked extends Model {
      $table = 'posts'
      static booted() {
        this.addGlobalScope('order', (query) => query.orderBy('votes'))
      }
    }
    const seen = []
    await Ranked.chunkById(1, async ([post]) => {
      await post.increment('votes', 100)
      return seen.push(post.id) < 12
    })
    expect(seen).to.eql([1, 2, 3, 4])
  })

  describe('find-or-create', () => {
    class Person extends Model {
      $table = 'people'
      $guarded = []
      setEmailAttribute(value) {
        return value.toLowerCase()
      }
      setPriceAttribute(value) {
        return value * 100
      }
      set handle(value) {
        this.setAttribute('email', `${value}@example.test`)
      }
    }
    before(() =>
      Schema.create('people', (table) => {
        table.id()
        table.string('email').caseSensitive().nullable()
        table.integer('price').nullable()
        table.decimal('amount', 8, 2).nullable()
        table.timestamp('at', 0).nullable()
        table.time('opens', 0).nullable()
        table.float('ratio', 24).nullable()
      }),
    )
    afterEach(() => Person.query().delete())

    for (const [name, matching] of Object.entries({
      'a mutator': { email: 'Ada@example.test' },
      'a mutator that changes its own result': { price: 5 },
      'a setter of another column': { handle: 'Ada' },
      'a rounded decimal': { amount: 0.1 + 0.2 },
      'a cut instant': { at: new Date('2024-01-01T10:00:00.500Z') },
      'a cut time': { opens: '09:30:00.75' },
      'a float': { ratio: 0.1 },
    })) {
      it(`looks for what it would store, with ${name}`, async () => {
        const { id } = await Person.updateOrCreate(matching)
        for (const method of ['updateOrCreate', 'firstOrCreate', 'firstOrNew']) {
          expect((await Person[method](matching)).id).to.equal(id)
        }
      })
    }
  })

  if (engine.dialect !== 'sqlite') {
    it('writes in updateOrCreate a value that another has changed since the transaction began', async () => {
      const [begun, changed] = [latch(), latch()]
      const work = DB.transaction(async () => {
        await User.count()
        begun.open()
        await changed.opened
        await User.updateOrCreate({ id: 1 }, { pay: 10 })
      })
      await begun.opened
      await User.whereKey(1).update({ pay: 99 })
      changed.open()
      await work
      expect(await User.whereKey(1).value('pay')).to.equal(10)
    })
  }
})

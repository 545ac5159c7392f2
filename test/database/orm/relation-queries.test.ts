import { expect } from 'chai'
import { DB, Model } from 'espalier/database'
import { expectFailure } from '../../helpers/failure.js'
import { createTables, json, onEachEngine, queriesOf, times } from '../helpers/database.js'

const tables = {
  users: 'id ID, boss_id bigint, pay integer',
  posts: 'id ID, user_id bigint, kind TEXT, votes integer',
  likes: 'user_id bigint, post_id bigint',
  notes: 'id ID, subject_type TEXT, subject_id TEXT',
  marks: 'note_id bigint, markable_type TEXT, markable_id TEXT',
  docs: 'tenant_id integer, id integer, primary key (tenant_id, id)',
}

class User extends Model {
  posts() {
    return this.hasMany(Post)
  }
  staff() {
    return this.hasMany(User, 'boss_id')
  }
  liked() {
    return this.belongsToMany(Post, 'likes')
  }
}

class Post extends Model {
  fans() {
    return this.belongsToMany(User, 'likes').distinct()
  }
  notes() {
    return this.morphMany(Note, 'subject')
  }
}

class Note extends Model {
  subject() {
    return this.morphTo([Post, User])
  }
  anything() {
    return this.morphTo('subject')
  }
  marked() {
    return this.morphedByMany(Post, 'markable', 'marks')
  }
}

onEachEngine('Relation queries', tables, (engine, scratch) => {
  const ids = (query) => query.orderBy('id').pluck('id')

  beforeEach(async () => {
    await User.insert([
      { id: 1, boss_id: null, pay: 10 },
      { id: 2, boss_id: 1, pay: 20 },
      { id: 3, boss_id: 1, pay: 10 },
    ])
    await Post.insert([
      { id: 1, user_id: 1, kind: 'x', votes: 1 },
      { id: 2, user_id: 1, kind: 'x', votes: 9 },
      { id: 3, user_id: 1, kind: 'y', votes: 4 },
      { id: 4, user_id: 2, kind: 'x', votes: 2 },
    ])
    const likes = [1, 1, 1, 3].map((post_id) => ({ user_id: 1, post_id }))
    await DB.table('likes').insert([...likes, { user_id: 2, post_id: 1 }])
  })

  it('count the rows of a distinct, grouped or limited relation', async () => {
    const countOf = async (narrow) => (await User.withCount({ posts: narrow }).find(1)).posts_count
    expect((await Post.withCount('fans').find(1)).fans_count).to.equal(2)
    expect(await countOf((query) => query.groupBy('kind'))).to.equal(2)
    expect(await countOf((query) => query.limit(2))).to.equal(2)
    expect(await countOf((query) => query.select(DB.expr('count(distinct kind)')))).to.equal(2)
  })

  it("load each parent's own distinct rows, groups, totals and unions", async () => {
    const loaded = async (narrow) =>
      json(await User.with({ posts: narrow }).orderBy('id').get()).map(({ posts }) => posts)
    const post = await Post.with({ fans: (query) => query.orderBy('users.id').limit(2) }).find(1)
    expect(post.$$fans.pluck('id')).to.eql([1, 2])

    const groups = await loaded((query) =>
      query.select('kind').selectRaw('count(*) as n').groupBy('kind').orderBy('kind'),
    )
    expect(groups.map((rows) => rows.map(({ kind, n }) => kind + n))).to.eql([['x2', 'y1'], ['x1'], []])
    expect(await loaded((query) => query.selectRaw('count(*) as n'))).to.eql([
      [{ n: 3 }],
      [{ n: 1 }],
      [{ n: 0 }],
    ])

    const unions = await loaded((query) => query.where('kind', 'y').union(Post.whereKey(4)).orderBy('id'))
    expect(unions.map((rows) => rows.map(({ id }) => id))).to.eql([[3, 4], [4], [4]])

    const byRaw = await loaded((query) => query.selectRaw('0 - votes as lack').orderByRaw('lack').limit(1))
    expect(byRaw).to.eql([[{ lack: -9 }], [{ lack: -2 }], []])
  })

  it('filter by what withSum and withExists show', async () => {
    const few = await User.withSum('posts', 'votes').having('posts_sum_votes', '<', 5).orderBy('id').get()
    expect(few.pluck('posts_sum_votes')).to.eql([2, 0])
    expect(await ids(User.withExists('posts').having('posts_exists', true))).to.eql([1, 2])
    const popular = (query) =>
      query.selectRaw('sum(votes) as total').groupBy('user_id').having('total', '>', 10)
    expect(await ids(User.whereHas('posts', popular))).to.eql([1])
  })

  it("tell distinct rows apart by their pivot's columns too", async () => {
    await Note.insert({ id: 1 })
    await DB.table('marks').insert(
      ['1', '01'].map((id) => ({ note_id: 1, markable_type: 'Post', markable_id: id })),
    )
    const marked = (await Note.find(1)).marked().distinct()
    expect([(await marked.get()).length, await marked.count(), await marked.offset(1).exists()]).to.eql([
      2,
      2,
      true,
    ])
  })

  it('count a limited relation that refers to the outer row, where the engine can', async () => {
    const narrow = (query) => query.whereColumn('posts.votes', '>', 'users.id').limit(5)
    const counting = User.withCount({ posts: narrow }).orderBy('id').get()
    if (engine.name === 'MariaDB') await expectFailure(counting, 'E_INVALID_QUERY', 'outer row of users')
    else expect((await counting).pluck('posts_count')).to.eql([2, 0, 0])
  })

  it('chunk a pivot with repeats and no key', async () => {
    const seen = []
    await (await User.find(1)).liked().chunk(2, (posts) => seen.push(...posts.pluck('id')) < 12)
    expect(seen).to.eql([1, 1, 1, 3])
  })

  it('refuse raw SQL that could mean either row of a table related to itself', async () => {
    const rich = (sql) => (query) => query.whereRaw(sql)
    await expectFailure(User.whereHas('staff', rich('users.pay > 15')).get(), 'E_INVALID_QUERY', 'either row')
    expect(await ids(User.whereHas('staff', rich('pay > 15')))).to.eql([1])
    expect(
      await ids(User.query().from('users as parent').whereHas('staff', rich('pay > parent.pay'))),
    ).to.eql([1])
    expect(await ids(User.whereHas('staff', rich('pay = (select max(users.pay) from users)')))).to.eql([1])
  })

  it('total a limited relation of a table to itself that selects more than its columns', async () => {
    const busiest = (query) => query.withCount('posts').orderByDesc('posts_count').limit(1)
    expect((await User.withSum({ staff: busiest }, 'pay').find(1)).staff_sum_pay).to.equal(20)
    expect(await User.has('staff').limit(0).offset(1).update({ pay: 0 })).to.equal(0)
  })

  it('take raw SQL that names a nearer table, inside a table related to itself', async () => {
    class Boss extends Model {
      $table = 'users'
      cheapest() {
        return this.hasOne(User, 'boss_id').whereRaw('users.pay > 15').oldestOfMany('pay')
      }
      staff() {
        return this.hasMany(User, 'boss_id')
      }
    }
    const rich = User.select('id').whereRaw('users.pay > 15')
    expect(await ids(Boss.whereHas('staff', (query) => query.whereIn('id', rich)))).to.eql([1])
    expect((await Boss.with('cheapest').find(1)).$$cheapest.id).to.equal(2)
  })

  it('refuse to count a relation in another database', async () => {
    const { config } = scratch()
    const other = { dialect: 'sqlite', database: ':memory:' } as const
    await DB.close()
    await DB.connect({
      ...config,
      connections: { ...config.connections, other, twin: config.connections.main },
    })
    await createTables({ posts: 'id ID, user_id bigint' }, DB.connection('other'))
    const authorOf = (connection) => {
      class Elsewhere extends Model {
        $table = 'posts'
        $connection = connection
      }
      return class extends Model {
        $table = 'users'
        posts() {
          return this.hasMany(Elsewhere, 'user_id')
        }
      }
    }
    await expectFailure(() => authorOf('other').withCount('posts').get(), 'E_INVALID_QUERY', "'other'")
    expect((await authorOf('other').with('posts').find(1)).$$posts.length).to.equal(0)
    expect((await authorOf('twin').withCount('posts').find(1)).posts_count).to.equal(3)
  })

  it('load a count onto each model of a composite key', async () => {
    class Doc extends Model {
      posts() {
        return this.hasMany(Post, 'user_id', 'tenant_id')
      }
    }
    await Doc.insert(times(250, (index) => ({ tenant_id: index + 1, id: 1 })))
    const docs = await (await Doc.orderBy('tenant_id').get()).loadCount('posts')
    expect(docs.pluck('posts_count')).to.eql([3, 1, ...times(248, () => 0)])
  })

  if (engine.dialect !== 'postgres') {
    it('load by a column that is named in another case', async () => {
      class Author extends Model {
        $table = 'users'
        posts() {
          return this.hasMany(Post, 'User_id')
        }
      }
      expect((await Author.with('posts').find(1)).$$posts.length).to.equal(3)
    })
  }

  describe('of a morph whose id is text', () => {
    beforeEach(async () => {
      const subjects = [
        ['Post', '1'],
        ['Post', '3'],
        ['User', '2'],
        ['Post', '2x'],
        [null, '1'],
      ]
      await Note.insert(
        subjects.map(([subject_type, subject_id], index) => ({ id: index + 1, subject_type, subject_id })),
      )
    })

    it('test and count it from both sides, and through a pivot', async () => {
      expect(await ids(Post.has('notes'))).to.eql([1, 3])
      expect(await ids(Note.has('subject'))).to.eql([1, 2, 3])
      expect(await ids(Note.doesntHave('subject'))).to.eql([4, 5])
      expect(await ids(Note.has('subject', '=', 0))).to.eql([4, 5])
      await DB.table('marks').insert(
        ['2', '3x'].map((id) => ({ note_id: 1, markable_type: 'Post', markable_id: id })),
      )
      const note = await Note.with('marked').withCount('marked').find(1)
      expect([note.$$marked.pluck('id'), note.marked_count]).to.eql([[2], 1])
    })

    it('filter by the type of its owner', async () => {
      const popular = (query, model) =>
        model === Post ? query.where('votes', '>', 1) : query.where('pay', 20)
      expect(await ids(Note.whereHasMorph('anything', Post))).to.eql([1, 2])
      expect(await ids(Note.whereHasMorph('anything', [Post, User], popular))).to.eql([2, 3])
      expect(await ids(Note.whereHasMorph('subject', '*', popular))).to.eql([2, 3])
      expect(await ids(Note.whereDoesntHaveMorph('subject', [Post], popular))).to.eql([1, 4])
      expect(await ids(Note.whereKey(5).orWhereHasMorph('subject', [User]))).to.eql([3, 5])
      expect(await ids(Note.whereHasMorph('subject', []))).to.eql([])
      await expectFailure(() => User.whereHasMorph('posts', [Post]), 'E_INVALID_QUERY', 'morphTo')
    })

    it("take '*' for the types that the table holds, when the relation lists none", async () => {
      class Essay extends Model {
        $table = 'posts'
        $morphClass = `essay on ${engine.name}`
      }
      await Note.where('subject_type', 'Post').update({ subject_type: new Essay().$morphClass })
      await Note.where('subject_type', 'User').delete()
      expect(await ids(Note.whereHasMorph('anything', '*', (query) => query.where('kind', 'y')))).to.eql([2])
    })
  })

  describe('by a key that ignores case', () => {
    class Team extends Model {
      $primaryKey = 'code'
      $keyType = 'string'
    }
    class Fan extends Model {
      team() {
        return this.belongsTo(Team, 'team_code')
      }
      teams() {
        return this.belongsToMany(Team, 'follows', 'fan_id', 'team_code').withPivot('since')
      }
    }
    before(async () => {
      if (engine.dialect === 'postgres') await DB.statement('create extension citext')
      const type = { sqlite: 'varchar(9) collate nocase', postgres: 'citext', mysql: 'varchar(9)' }[
        engine.dialect
      ]
      await createTables({
        teams: `code ${type} primary key`,
        fans: `id ID, team_code ${type}`,
        follows: `fan_id bigint, team_code ${type}, since integer, primary key (fan_id, team_code)`,
      })
      await Team.insert([{ code: 'abc' }, { code: 'xyz' }])
    })
    afterEach(() => Fan.query().delete())

    it('ask the database only about keys that might be equal', async () => {
      const codes = async () => (await Fan.with('team').orderBy('id').get()).map((fan) => fan.$$team?.code)
      await Fan.insert([{ team_code: 'abc' }, { team_code: 'xyz' }])
      expect(await queriesOf(codes)).to.have.length(2)
      await Fan.insert([{ team_code: 'ABC' }, ...times(1_200, (index) => ({ team_code: `é${index}` }))])
      expect([...(await codes())].slice(0, 4)).to.eql(['abc', 'xyz', 'abc', undefined])
    })

    it('find every key of a list, in any case', async () => {
      expect((await Team.findOrFail(['abc', 'ABC'])).pluck('code')).to.eql(['abc'])
      expect((await expectFailure(Team.findOrFail(['ABC', 'no']), 'E_MODEL_NOT_FOUND')).keys).to.eql(['no'])
    })

    it('sync and toggle without losing a link to its other spelling', async () => {
      const fan = await Fan.forceCreate({})
      await fan.teams().attach('abc', { since: 1999 })
      expect(await fan.teams().sync(['ABC', 'xyz', 'XYZ'])).to.eql({
        attached: ['XYZ'],
        detached: [],
        updated: [],
      })
      await fan.teams().toggle(['xyz'])
      expect(await DB.table('follows').pluck('since')).to.eql([1999])
    })
  })
})

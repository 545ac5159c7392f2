import { expect } from 'chai'
import { DB, Factory, Model, Seeder } from 'espalier/database'
import { expectFailure } from '../../helpers/failure.js'
import { json, onEachEngine, queriesOf, times } from '../helpers/database.js'

const tables = {
  users: 'id ID, name TEXT, boss_id bigint, updated_at INSTANT',
  posts: 'id ID, user_id bigint, title TEXT, price decimal(8,2), deleted_at INSTANT',
  comments: 'id ID, post_id bigint, body TEXT',
  roles: 'id ID, name TEXT unique',
  role_user:
    'user_id bigint, role_id bigint, active boolean, created_at INSTANT, updated_at INSTANT, primary key (user_id, role_id)',
  images: 'id ID, url TEXT, imageable_type TEXT, imageable_id bigint',
  holders: 'role_id bigint, holder_type TEXT, holder_id bigint',
}

class Open extends Model {
  $guarded = []
}

class User extends Open {
  posts() {
    return this.hasMany(Post)
  }
  paidPosts() {
    return this.posts().where('price', '>', 0)
  }
  newestPost() {
    return this.hasOne(Post).latestOfMany()
  }
  oldestPost() {
    return this.hasOne(Post).oldestOfMany()
  }
  comments() {
    return this.hasManyThrough(Comment, Post)
  }
  firstComment() {
    return this.hasOneThrough(Comment, Post).orderBy('comments.id')
  }
  roles() {
    return this.belongsToMany(Role).withPivot('active').withTimestamps()
  }
  boss() {
    return this.belongsTo(User).withDefault({ name: 'nobody' })
  }
  staff() {
    return this.hasMany(User, 'boss_id')
  }
  image() {
    return this.morphOne(Image, 'imageable')
  }
  wipe() {
    throw new Error('not a relation')
  }
}

class Post extends Open {
  $softDeletes = true
  $touches = ['user']
  user() {
    return this.belongsTo(User)
  }
  comments() {
    return this.hasMany(Comment)
  }
  images() {
    return this.morphMany(Image, 'imageable')
  }
  roles() {
    return this.morphToMany(Role, 'holder')
  }
}

class Comment extends Open {}

class Role extends Open {
  posts() {
    return this.morphedByMany(Post, 'holder')
  }
}

class Image extends Open {
  imageable() {
    return this.morphTo([User, Post])
  }
  owner() {
    return this.morphTo('imageable')
  }
}

class UserFactory extends Factory<User> {
  model = User
  definition() {
    return { name: 'someone' }
  }
  named(name) {
    return this.state({ name })
  }
}

class PostFactory extends Factory<Post> {
  model = Post
  definition() {
    return { user_id: UserFactory.new(), title: ({ user_id }) => `by ${user_id}` }
  }
}

onEachEngine('Relations', tables, () => {
  const names = (query) => query.orderBy('id').pluck('name')
  let ada, bob

  beforeEach(async () => {
    await User.insert([
      { id: 101, name: 'ada' },
      { id: 102, name: 'bob', boss_id: 101 },
      { id: 103, name: 'cy', boss_id: 102 },
    ])
    await Post.insert([
      { id: 101, user_id: 101, title: 'a', price: '0.10' },
      { id: 102, user_id: 101, title: 'b', price: '0.20' },
      { id: 103, user_id: 102, title: 'c' },
      { id: 104, user_id: 101, title: 'gone', deleted_at: new Date() },
    ])
    await Comment.insert([
      { id: 1, post_id: 101, body: 'x' },
      { id: 2, post_id: 103, body: 'y' },
      { id: 3, post_id: 104, body: 'z' },
    ])
    await Role.insert(times(3, (index) => ({ id: 101 + index, name: `r${index}` })))
    ;[ada, bob] = await User.orderBy('id').get()
  })

  it('keeps a query to its parent, whatever conditions are added', async () => {
    const either = () => ada.posts().where('title', 'a').orWhere('title', 'c').orWhere('title', 'gone')
    expect(await either().pluck('title')).to.eql(['a'])
    expect(await either().update({ price: 5 })).to.equal(1)
    expect(await ada.posts().find(103)).to.equal(null)
    expect(await new User().staff().count()).to.equal(0)
  })

  it('loads nested and narrowed relations in one query each', async () => {
    let users
    const queries = await queriesOf(async () => {
      users = await User.with({ posts: (query) => query.where('title', 'a').orWhere('title', 'c') })
        .with('posts.comments:body', 'boss')
        .orderBy('id')
        .get()
    })
    expect(queries).to.have.length(4)
    expect(users.map((user) => user.$$posts.map((post) => json(post.$$comments)))).to.eql([
      [[{ body: 'x' }]],
      [[{ body: 'y' }]],
      [],
    ])
    expect(users.map((user) => user.relation('boss').name)).to.eql(['nobody', 'ada', 'bob'])
    expect(json(users[1]).posts[0].comments).to.eql([{ body: 'y' }])
  })

  it('throws for a relation that is not loaded, unknown, or missing its key', async () => {
    await expectFailure(() => ada.$$posts, 'E_RELATION_NOT_LOADED', `with('posts')`)
    await expectFailure(User.with('post').get(), 'E_UNKNOWN_RELATION', `Did you mean 'posts'`)
    for (const name of ['wipe', 'delete', 'constructor'])
      await expectFailure(User.with(name).get(), 'E_UNKNOWN_RELATION')
    await expectFailure(Post.select('title').with('user').get(), 'E_MISSING_KEY', 'user_id')
  })

  it('loads later, only what is missing, and again on refresh', async () => {
    await ada.load('paidPosts')
    expect(await queriesOf(() => ada.loadMissing('paidPosts.comments'))).to.have.length(1)
    await Comment.create({ id: 9, post_id: 102, body: 'new' })
    expect((await ada.refresh()).$$paidPosts.find(102).$$comments.pluck('body')).to.eql(['new'])
    expect((await (await User.orderBy('id').get()).loadCount('posts')).pluck('posts_count')).to.eql([2, 1, 0])
  })

  it('applies a limit to each parent', async () => {
    await Comment.insert(
      times(16, (index) => ({ id: 10 + index, post_id: 101 + (index % 2), body: `n${index}` })),
    )
    const posts = await Post.with({ comments: (query) => query.orderByDesc('id').limit(5) })
      .orderBy('id')
      .get()
    expect(posts.map((post) => post.$$comments.modelKeys())).to.eql([
      [24, 22, 20, 18, 16],
      [25, 23, 21, 19, 17],
      [2],
    ])
    expect(json(posts[2].$$comments)).to.eql([{ id: 2, post_id: 103, body: 'y' }])
    await ada.roles().attach([101, 102, 103], { active: true })
    await ada.load({ roles: (query) => query.orderBy('name').skip(1).take(1) })
    expect(ada.$$roles.map((role) => [role.name, role.pivot.active])).to.eql([['r1', true]])
  })

  it('loads for 70,000 parents', async () => {
    await DB.table('users').insert(
      times(70_000, (index) => ({ id: 1_000 + index, boss_id: 1_000 + ((index + 1) % 70_000) })),
    )
    const users = await User.where('id', '>=', 1_000).with('boss').get()
    expect(users.filter((user) => user.$$boss.id === user.boss_id)).to.have.length(70_000)
  })

  it('filters by the existence and number of related rows', async () => {
    expect(await names(User.has('posts', '>=', 2).orDoesntHave('posts'))).to.eql(['ada', 'cy'])
    expect(
      await names(User.whereHas('posts', (query) => query.where('title', 'gone').orWhere('title', 'c'))),
    ).to.eql(['bob'])
    expect(await names(User.whereDoesntHave('posts.comments', (query) => query.where('body', 'x')))).to.eql([
      'bob',
      'cy',
    ])
    expect(
      await names(
        User.whereRelation('comments', 'body', 'y').orWhereHas('newestPost', (query) =>
          query.where('title', 'a'),
        ),
      ),
    ).to.eql(['bob'])
    expect(await names(User.whereHas('staff.staff', (query) => query.where('users.name', 'cy')))).to.eql([
      'ada',
    ])
    expect(await Post.whereBelongsTo(bob).pluck('title')).to.eql(['c'])
  })

  it('joins a test of a relation to the conditions before it by OR', async () => {
    const cy = () => User.where('name', 'cy')
    expect(await names(cy().orHas('posts', '>', 1))).to.eql(['ada', 'cy'])
    expect(await names(cy().orWhereDoesntHave('boss'))).to.eql(['ada', 'cy'])
    expect(await names(cy().orWhereRelation('posts', 'title', 'c'))).to.eql(['bob', 'cy'])
  })

  it('filters by a relation and loads it with the same conditions', async () => {
    const users = await User.withWhereHas('posts', (query) => query.where('title', 'b')).get()
    expect(users.map((user) => [user.name, user.$$posts.modelKeys()])).to.eql([['ada', [102]]])
  })

  it('adds the other aggregates, to a query or to a model', async () => {
    expect(await User.withAvg('posts', 'id').withMin('posts', 'price').find(101)).to.include({
      posts_avg_id: 101.5,
      posts_min_price: '0.10',
    })
    await ada.loadSum('posts', 'price')
    await ada.loadExists('staff')
    await ada.load('oldestPost')
    expect([ada.posts_sum_price, ada.staff_exists, ada.$$oldestPost.title]).to.eql(['0.30', true, 'a'])
  })

  it('sets and forgets a loaded relation, and lets go of an owner', async () => {
    expect(bob.setRelation('boss', ada).$$boss).to.equal(ada)
    expect(bob.unsetRelation('boss').relationLoaded('boss')).to.equal(false)
    await bob.boss().dissociate().save()
    expect(await names(User.whereNull('boss_id').whereKeyNot(101))).to.eql(['bob'])
  })

  it('aggregates related rows, to filter and sort by', async () => {
    const query = User.withCount('posts', 'staff')
      .withCount({ 'posts as named': (posts) => posts.where('title', 'a') })
      .withSum('posts', 'price')
      .withMax('posts', 'price')
      .withExists('boss')
    expect(
      json(await query.where('posts_count', '>', 0).orderByDesc('posts_count').paginate()).data[0],
    ).to.include({
      name: 'ada',
      posts_count: 2,
      staff_count: 1,
      named: 1,
      posts_sum_price: '0.30',
      posts_max_price: '0.20',
      boss_exists: false,
    })
    expect(await query.count()).to.equal(2)
    expect(await names(User.withCount('posts').having('posts_count', 2).orHaving('posts_count', 0))).to.eql([
      'ada',
      'cy',
    ])
  })

  it('reaches through a third table, and picks one of many', async () => {
    await ada.load('comments', 'firstComment', 'newestPost')
    expect([ada.$$comments.pluck('body'), ada.$$firstComment.id, ada.$$newestPost.title]).to.eql([
      ['x'],
      1,
      'b',
    ])
  })

  it('creates through a relation, and touches the owner', async () => {
    await ada.update({ updated_at: new Date(0) })
    const post = await ada.posts().create({ id: 1, title: 'd', user_id: 102 })
    expect([post.user_id, (await ada.refresh()).updated_at > new Date(0)]).to.eql([101, true])
    await post.user().associate(bob).save()
    expect((await bob.posts().firstOrCreate({ title: 'd' })).id).to.equal(1)
    await expectFailure(new User().posts().create({}), 'E_MODEL_NOT_SAVED')
  })

  it('saves only its own row and columns, after a join or with children loaded', async () => {
    for (const columns of [[], ['*'], ['comments.*', 'posts.*'], ['comments.*', 'posts.id']]) {
      const comment = await Comment.join('posts', 'posts.id', 'comments.post_id')
        .select(columns)
        .where('title', 'c')
        .first()
      expect(comment.id).to.equal(2)
    }
    await ada.load({ posts: (query) => query.limit(1) })
    ada.$$posts[0].title = 'changed'
    const [update, ...others] = await queriesOf(() => ada.update({ name: 'Ada' }))
    expect([update.bindings.length, others]).to.eql([3, []])
    await ada.push()
    expect(await Post.where('title', 'changed').count()).to.equal(1)
  })

  it('attaches, syncs, toggles and detaches, with pivot values', async () => {
    await bob.roles().attach(101)
    await ada.roles().attach({ 101: { active: true }, 102: { active: false } })
    const role = await ada.roles().wherePivot('active', true).sole()
    expect(role.pivot).to.include({ user_id: 101, role_id: 101, active: true })
    expect(json(role)).to.have.keys('id', 'name', 'pivot')
    expect(role.pivot.created_at).to.be.instanceOf(Date)
    expect(
      await ada.roles().sync(
        new Map([
          [102, { active: true }],
          [103, {}],
        ]),
      ),
    ).to.eql({ attached: [103], detached: [101], updated: [102] })
    expect(await ada.roles().toggle([role, '103'])).to.eql({ attached: [101], detached: [103], updated: [] })
    expect((await ada.roles().paginate(1)).total).to.equal(2)
    await expectFailure(ada.roles().detach(undefined), 'E_UNDEFINED_VALUE')
    expect([await ada.roles().detach([]), await ada.roles().detach(), await bob.roles().count()]).to.eql([
      0, 2, 1,
    ])
  })

  it('lets parallel syncs take turns', async () => {
    await Promise.all(times(8, (index) => ada.roles().sync([101, 102 + (index % 2)])))
    expect(await ada.roles().count()).to.equal(2)
  })

  it('keeps polymorphic owners with the same id apart', async () => {
    const post = await Post.find(101)
    await ada.image().create({ url: 'face' })
    await post.images().create({ url: 'cover' })
    await Image.create({ url: 'none' })
    expect(await post.images().pluck('url')).to.eql(['cover'])
    const images = await Image.with('imageable', 'owner').orderBy('id').get()
    expect(images.map((image) => image.$$imageable?.constructor)).to.eql([User, Post, undefined])
    expect([images[1].$$owner.title, (await images[0].imageable().first()).name]).to.eql(['a', 'ada'])
    expect(await Image.doesntHave('imageable').whereNotNull('imageable_id').count()).to.equal(0)
    await post.roles().attach(102)
    await DB.table('holders').insert({ role_id: 103, holder_type: 'User', holder_id: 101 })
    expect([await names(post.roles()), await names(Role.has('posts'))]).to.eql([['r1'], ['r1']])
  })

  it('builds related models with factories, from a seeder', async () => {
    for (const table of ['users', 'posts']) await DB.table(table).delete()
    class Users extends Seeder {
      async run() {
        await UserFactory.new()
          .named('eve')
          .count(2)
          .has(PostFactory.new().count(2).sequence({ price: 1 }, { price: 2 }))
          .hasAttached(await Role.all(), { active: true })
          .create()
      }
    }
    await new (class extends Seeder {
      run() {
        return this.call(Users)
      }
    })().run()
    const users = await User.withSum('posts', 'price').withCount('roles').get()
    expect(users.map((user) => [user.name, user.posts_sum_price, user.roles_count])).to.eql(
      times(2, () => ['eve', '3.00', 3]),
    )
    const made = await PostFactory.new().for(users[0]).make()
    expect([made.exists, made.title, await User.count()]).to.eql([false, `by ${users[0].id}`, 2])
    await PostFactory.new().trashed().create()
    expect([await Post.onlyTrashed().count(), await User.count()]).to.eql([1, 3])
  })
})

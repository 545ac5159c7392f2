import { expect } from 'chai'
import { Action, DB, HttpContext, JsonResource, Model, Route, Rule, Rules, Validator } from 'espalier'
import { serve } from '../helpers/application.js'
import { engines } from '../helpers/engines.js'
import { expectFailure } from '../helpers/failure.js'

class Post extends Model {
  $timestamps = false
  $softDeletes = true
  $fillable = ['id', 'slug', 'author_id']
}

class Author extends Model {
  $timestamps = false

  posts() {
    return this.hasMany(Post)
  }
}

class Reader extends Model {
  $table = 'authors'

  posts() {
    return this.belongsToMany(Post, 'likes', 'reader_id', 'post_id')
  }
}

class UpdatePost {
  @Rules('required|unique:posts,slug,{post}') slug: string
}

class AuthorResource extends JsonResource {
  toObject() {
    return {
      id: this.id,
      posts: this.whenLoaded('posts', (posts) => posts.length),
      count: this.whenCounted('posts'),
    }
  }
}

class Posts {
  @Action() one(found: Post) {
    return [found.id]
  }

  @Action() both(_: HttpContext, first: Author, second: Post) {
    return [first.id, second.id]
  }

  @Action() update(input: UpdatePost, post: Post, { request }: HttpContext) {
    return [input.slug, request.route('post') === post]
  }

  @Action() liked(_reader: Reader, post: Post) {
    return [post.id]
  }

  @Action() backwards(post: Post, author: Author) {
    return [post.id, author.id]
  }
}

function routes() {
  Route.get('/posts/:key', [Posts, 'one'])
  Route.get('/trash/:key', [Posts, 'one']).withTrashed()
  Route.get('/trash/:a/:b', [Posts, 'both']).withTrashed()
  Route.get('/slugs/{post:slug}', [Posts, 'one'])
  Route.get('/teams/:team/posts/:id', [Posts, 'one'])
  Route.get('/in-order/:a/:b', [Posts, 'both'])
  Route.get('/by-name/:post_id/:author', [Posts, 'both'])
  Route.get('/nested/:author/{post:slug}', [Posts, 'both'])
  Route.get('/scoped/:author/:post', [Posts, 'backwards']).scopeBindings()
  Route.get('/loose/:author/{post:slug}', [Posts, 'both']).withoutScopedBindings()
  Route.get('/liked/:reader/{post:id}', [Posts, 'liked'])
  Route.put('/posts/{post:slug}', [Posts, 'update'])
  Route.get('/authors', async () => [
    new AuthorResource(await Author.find(1)),
    new AuthorResource(await Author.with('posts').withCount('posts').find(1)),
  ])
  Route.post('/posts', async () => new JsonResource(await Post.create({ id: 9, slug: 'new', author_id: 2 })))
  Route.post('/taken', ({ request }) => request.validate({ slug: Rule.unique(Post).ignore(3) }))
}

for (const engine of engines) {
  describe(`models in routes, on ${engine.name}`, () => {
    let app, database, http

    before(async () => {
      database = await engine.scratch()
      await DB.connect(database.config)
      await DB.raw('create table authors (id integer primary key)')
      await DB.raw(
        'create table posts (id integer primary key, slug varchar(9), author_id integer, deleted_at timestamp null)',
      )
      await DB.raw('insert into authors values (1), (2)')
      await DB.raw(
        "insert into posts values (3, 'a', 1, null), (4, 'b', 2, null), (5, 'gone', 2, '2024-01-01 00:00:00')",
      )
      await DB.raw('create table likes (id integer primary key, reader_id integer, post_id integer)')
      await DB.raw('insert into likes values (3, 1, 4)')
      await DB.close()
    })
    beforeEach(async () => ({ app, http } = await serve({ routes, config: { database: database.config } })))
    after(() => database.drop())

    it('are found by key or column, by name or in order', async () => {
      for (const path of ['/posts/3', '/slugs/a', '/teams/4/posts/3']) await http.get(path).expect(200, [3])
      for (const path of ['/in-order/2/3', '/by-name/3/2']) await http.get(path).expect(200, [2, 3])
      await http.get('/trash/5').expect(200, [5])
      await http.get('/trash/2/5').expect(200, [2, 5])
    })

    it('are a 404 when missing, soft-deleted or impossible', async () => {
      for (const key of ['8', '5', '3x', '99999999999999999999', '%00'])
        expect((await http.get(`/posts/${key}`).expect(404)).body.code).to.equal('E_MODEL_NOT_FOUND')
    })

    it('are found only within their parent', async () => {
      await http.get('/nested/1/a').expect(200, [1, 3])
      await http.get('/nested/1/b').expect(404)
      await http.get('/scoped/1/3').expect(200, [3, 1])
      await http.get('/scoped/1/4').expect(404)
      await http.get('/liked/1/4').expect(200, [4])
      await http.get('/liked/1/3').expect(404)
      await http.get('/loose/1/b').expect(200, [1, 4])
    })

    it('come before the input, whose rules can ignore them', async () => {
      await http.put('/posts/none').expect(404)
      await http.put('/posts/a').send({ slug: 'b' }).expect(422)
      await http.put('/posts/a').send({ slug: 'a' }).expect(200, ['a', true])
      await http.post('/taken').send({ slug: 'a' }).expect(200)
      await http.post('/taken').send({ slug: 'gone' }).expect(422)
    })

    it('can be sought by rules with lists and query callbacks', async () => {
      const found = (rule) =>
        app.run(async () => {
          const slugs = ['a', 'b', 'gone']
          const validation = Validator.make({ slugs }, { 'slugs.*': rule })
          await validation.passes()
          return slugs.filter((_, at) => !validation.errors().has(`slugs.${at}`))
        })
      for (const table of ['posts', Post]) {
        const exists = () => Rule.exists(table, 'slug')
        const either = (query) => query.where('id', 3).orWhere('id', 5)
        expect(await found(exists().where(either))).to.eql(['a', 'gone'])
        expect(await found(exists().using(either).withoutTrashed())).to.eql(['a'])
        expect(await found(exists().where(() => {}))).to.eql(['a', 'b', 'gone'])
        expect(await found(exists().whereIn('id', [3, 4]).whereNotIn('id', [3]))).to.eql(['b'])
        expect(await found(exists().whereIn('id', []))).to.eql([])
        expect(await found(exists().onlyTrashed())).to.eql(['gone'])
        expect(await found(Rule.unique(table, 'slug').where(either).ignore(5))).to.eql(['b', 'gone'])
      }
    })

    it('show in resources only what is loaded, and 201 when new', async () => {
      await http.get('/authors').expect(200, [{ id: 1 }, { id: 1, posts: 1, count: 1 }])
      expect((await http.post('/posts').expect(201)).body).to.include({ slug: 'new' })
    })
  })
}

describe('models in routes', () => {
  it('stop the start when the path or the parent cannot give them', async () => {
    const routing = (path, action) => serve({ routes: () => Route.get(path, [Posts, action]) })
    await expectFailure(routing('/posts', 'one'), 'E_INVALID_ROUTE', 'Posts.one()')
    await expectFailure(routing('/:post/{author:id}', 'both'), 'E_INVALID_ROUTE', 'authors()')
  })
})

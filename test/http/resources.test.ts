import { expect } from 'chai'
import { DB, JsonResource, ResourceCollection, Route } from 'espalier'
import { serve } from '../helpers/application.js'
import { expectFailure } from '../helpers/failure.js'

class PostResource extends JsonResource {
  static toObject(data) {
    return { title: data.title }
  }
}

class UserResource extends JsonResource {
  toObject(request) {
    return {
      name: this.name,
      email: this.when(request.has('mine'), () => this.resource.email),
      posts: PostResource.collection(this.whenLoaded('posts')),
      pinned: new PostResource(this.whenLoaded('pinned')),
      ...this.mergeWhen(this.admin, { admin: true }),
    }
  }
}

const ana = { name: 'Ana', email: 'ana@app.test', password: 'secret' }

async function sent(make, path = '/') {
  const { http } = await serve({
    config: {
      database: { default: 'main', connections: { main: { dialect: 'sqlite', database: ':memory:' } } },
    },
    routes: () => Route.get('/', make),
  })
  return (await http.get(path).set('Host', 'app.test').expect(200)).body
}

describe('resources', () => {
  it('take toArray for toObject, in either form', async () => {
    class Named extends JsonResource {
      toArray() {
        return { name: this.name }
      }
    }
    class Mailed extends JsonResource {
      static toArray(data) {
        return { email: data.email, name: this.name }
      }
    }
    class Extended extends Named {
      toArray(request) {
        return { ...super.toArray(request), path: request.path() }
      }
    }
    class Counted extends ResourceCollection {
      static collects = Named
      toArray() {
        return { data: this.collection, count: this.count() }
      }
    }
    class Listed extends ResourceCollection {
      static toArray(data) {
        return { first: data[0].name }
      }
    }
    const all = () => [
      new Named(ana),
      new Mailed(ana),
      new Extended(ana),
      new Counted([ana]),
      new Listed([ana]),
    ]
    expect(await sent(all)).to.deep.equal([
      { name: 'Ana' },
      { name: 'Ana', email: ana.email },
      { name: 'Ana', path: '/' },
      { data: [{ name: 'Ana' }], count: 1 },
      { first: 'Ana' },
    ])
  })

  it('have no envelope, and leave out what is not loaded or not wanted', async () => {
    expect(await sent(() => new UserResource(ana))).to.deep.equal({ name: 'Ana' })
    const full = { ...ana, admin: 1, posts: [{ title: 'A', draft: 1 }], pinned: null }
    expect(await sent(({ response }) => void response.send(UserResource.make(full)), '/?mine')).to.deep.equal(
      {
        name: 'Ana',
        email: ana.email,
        posts: [{ title: 'A' }],
        pinned: null,
        admin: true,
      },
    )
  })

  it('map a list, however they are given it', async () => {
    for (const make of [
      () => UserResource.collection([ana]),
      () => new UserResource([ana]),
      () => [new UserResource(ana)],
    ])
      expect(await sent(make)).to.deep.equal([{ name: 'Ana' }])
  })

  it('read the record through this in the static form too', async () => {
    class Named extends JsonResource {
      static toObject() {
        return { name: this.name, roles: ['user', this.when(false, 'admin')], team: this.whenLoaded('team') }
      }
    }
    expect(await sent(() => new Named({ ...ana, team: 1 }))).to.deep.equal({
      name: 'Ana',
      team: 1,
      roles: ['user'],
    })
  })

  it('wrap a record that has a data field like any other, and only at the top', async () => {
    class Wrapped extends JsonResource {
      static wrap = 'data'
    }
    expect(await sent(() => new Wrapped({ data: 1 }))).to.deep.equal({ data: { data: 1 } })
    expect(await sent(() => Wrapped.collection([{ data: 1 }]))).to.deep.equal({ data: [{ data: 1 }] })
    expect(await sent(() => ({ one: new Wrapped({ a: 1 }) }))).to.deep.equal({ one: { a: 1 } })
    expect(await sent(() => new UserResource(ana).additional({ v: 1 }))).to.deep.equal({
      data: { name: 'Ana' },
      v: 1,
    })
  })

  it('give a page its links and meta, beside those of a collection class', async () => {
    class Posts extends ResourceCollection {
      static collects = PostResource
      static toObject(data) {
        return { data, links: { self: 'here' } }
      }
    }
    expect(await sent(() => new Posts([{ title: 'A', id: 1 }]))).to.deep.equal({
      data: [{ title: 'A' }],
      links: { self: 'here' },
    })

    const page = async () => {
      await DB.raw('create table posts (id integer primary key, title text)')
      await DB.table('posts').insert(['A', 'B', 'C'].map((title) => ({ title })))
      return DB.table('posts').orderBy('id').paginate(2)
    }
    const body = await sent(
      async () => new Posts(await page()).additional({ meta: { v: 1 } }),
      '/?page=2&sort=id',
    )
    expect(body.data).to.deep.equal([{ title: 'C' }])
    expect(body.links).to.include({ self: 'here', prev: 'http://app.test?page=1&sort=id', next: null })
    expect(body.meta).to.include({ current_page: 2, total: 3, v: 1 })
    expect(await sent(async () => PostResource.collection(await page()))).to.have.keys(
      'data',
      'links',
      'meta',
    )
  })

  it('leave out a null, and change the response only as the outermost', async () => {
    class Noted extends JsonResource {
      toObject() {
        return { note: this.whenNotNull(this.resource.note) }
      }
      withResponse(request, response) {
        response.header('X-Noted', request.path())
      }
    }
    const { http } = await serve({
      routes() {
        Route.get('/one', () => new Noted({ note: 0 }))
        Route.get('/many', () => Noted.collection([{ note: null }]))
      },
    })
    await http.get('/one').expect(200, { note: 0 }).expect('X-Noted', 'one')
    expect((await http.get('/many').expect(200, [{}])).headers).not.to.have.property('x-noted')
  })

  it('refuse a promise, which JSON would write as {}', async () => {
    class Late extends JsonResource {
      async toObject() {}
    }
    await expectFailure(() => new UserResource(Promise.resolve(ana)), 'E_INVALID_RESOURCE', 'Await')
    await expectFailure(() => JSON.stringify(new Late(ana)), 'E_INVALID_RESOURCE', 'async')
  })
})

describe('a resource with a field that JSON cannot write', () => {
  it('names the field', async () => {
    for (const value of [Promise.resolve(1), new Map([[1, 2]]), new Set([1])]) {
      class Odd extends JsonResource {
        toObject() {
          return { odd: value }
        }
      }
      await expectFailure(() => JSON.stringify(new Odd({})), 'E_INVALID_RESOURCE', `'odd'`)
    }
  })
})

import { expect } from 'chai'
import { Gate, Injectable, Policy, Route } from 'espalier'
import { expectFailure } from '../helpers/failure.js'
import { testApp } from '../helpers/test-app.js'

class Article {
  constructor(readonly owner: number) {}
}
class Review extends Article {}
class Tag {}

@Injectable()
class Freeze {
  isOn = () => false
}

@Policy(Article)
class Rules {
  $guests = ['view']
  constructor(private readonly freeze: Freeze) {}
  before(user) {
    return user.admin ? true : null
  }
  view(user, article) {
    return user !== null || article.owner === 0
  }
  viewAny() {
    return true
  }
  create(user, kind) {
    return user.id === 1 && kind !== 'special'
  }
  async update(user, article) {
    return !this.freeze.isOn() && user.id === article.owner
  }
  delete(user, article) {
    return user.id === article.owner ? Gate.allow() : Gate.denyAsNotFound()
  }
}

@Policy()
class TagPolicy {
  create() {
    return Gate.deny('Tags are closed.')
  }
}

const policies = [Rules, TagPolicy]
const [owner, other, admin] = [{ id: 1 }, { id: 2 }, { id: 3, admin: true }]

describe('authorization', () => {
  it('asks the policy of a record, of its parent class, or of a class', async () => {
    await testApp({ policies })
    expect(await Gate.forUser(owner).allows('update', new Article(1))).to.equal(true)
    expect(await Gate.forUser(other).allows('update', new Article(1))).to.equal(false)
    expect(await Gate.forUser(admin).allows('update', new Article(1))).to.equal(true)
    expect(await Gate.forUser(owner).allows('update', new Review(1))).to.equal(true)
    expect(await Gate.forUser(owner).allows('view-any', Article)).to.equal(true)
    expect(await Gate.forUser(owner).allows('create', [Article, 'special'])).to.equal(false)
    expect(await Gate.forUser(owner).inspect('create', Tag)).to.include({
      allowed: false,
      message: 'Tags are closed.',
    })
  })

  it('takes a policy from Gate.policy()', async () => {
    await testApp()
    expect(await Gate.forUser(owner).allows('update', new Article(1))).to.equal(false)
    Gate.policy(Article, Rules)
    expect(await Gate.forUser(owner).allows('update', new Article(1))).to.equal(true)
  })

  it('says no where there is no rule', async () => {
    await testApp({ policies })
    for (const ability of ['publish', 'constructor', 'toString', 'before', '__proto__', 'freeze', '', []]) {
      expect(await Gate.forUser(admin).allows(ability, new Article(3)), String(ability)).to.equal(false)
    }
    expect(await Gate.forUser(owner).allows('update', { owner: 1, constructor: Article })).to.equal(false)
  })

  it('asks about a guest only the rules that say so', async () => {
    await testApp({ policies })
    Gate.define('browse', (user) => user === null, { guests: true }).define('comment', () => true)
    expect(await Gate.allows('view', new Article(0))).to.equal(true)
    expect(await Gate.allows('viewAny', Article)).to.equal(false)
    expect(await Gate.any(['comment', 'browse'])).to.equal(true)
    expect(await Gate.check(['comment', 'browse'])).to.equal(false)
    expect(await Gate.none(['comment'])).to.equal(true)
  })

  it('lets a hook answer first, or where nothing else has', async () => {
    await testApp()
    const seen = []
    Gate.define('edit', (user, id) => user.id === id)
      .before(async (user) => (user.admin ? true : undefined))
      .after((_, ability, answer) => seen.push([ability, answer]))
    expect(await Gate.forUser(admin).allows('edit', 1)).to.equal(true)
    expect(await Gate.forUser(other).denies('edit', 1)).to.equal(true)
    expect(await Gate.forUser(other).allows('unknown')).to.equal(true)
    expect(seen).to.deep.equal([
      ['edit', true],
      ['edit', false],
      ['unknown', null],
    ])
  })

  it('answers with the refusal, and uses a swapped dependency', async () => {
    const app = await testApp({
      policies,
      routes: () =>
        Route.post('/:ability', ({ gate, params }) =>
          gate.authorize(params.ability, new Article(1)).then(() => 'done'),
        ),
    })
    await app.client().actingAs(owner).post('/update').expect(200, 'done')
    await app
      .client()
      .actingAs(other)
      .post('/update')
      .expect(403, { message: 'This action is unauthorized.', code: 'E_FORBIDDEN' })
    await app.client().actingAs(other).post('/delete').expect(404)
    await app.client().post('/update').expect(403)
    await app
      .swap(Freeze, { isOn: () => true })
      .client()
      .actingAs(owner)
      .post('/update')
      .expect(403)
  })

  it('guards a route with can:, after authentication however they are listed', async () => {
    const app = await testApp({
      policies,
      routes() {
        Gate.define('see', (user, id, part) => String(user.id) === id && part === 'profile')
        Route.post('/articles', () => 'made').middleware('can:create,Article', 'auth:api')
        Route.post('/tags', () => 'made').middleware('can:create,Tag')
        Route.get('/users/:id', () => 'seen').middleware(`can:see,id,'profile'`)
        Route.get('/typo/:id', () => 'seen').middleware('can:see,idd')
      },
    })
    await app.client().post('/articles').expect(401)
    await app.client().actingAs(owner, 'api').post('/articles').expect(200)
    await app.client().actingAs(other, 'api').post('/articles').expect(403)
    await app
      .client()
      .actingAs(owner)
      .post('/tags')
      .expect(403, /Tags are closed/)
    await app.client().actingAs(owner).get('/users/1').expect(200)
    await app.client().actingAs(owner).get('/users/2').expect(403)
    await app
      .client()
      .actingAs(owner)
      .get('/typo/1')
      .expect(500, /no parameter of/)
  })

  it('refuses two policies for one model', async () => {
    @Policy(Article)
    class Second {}
    await expectFailure(testApp({ policies: [Rules, Second] }), 'E_POLICY_CONFLICT', 'Second', 'Rules')
  })
})

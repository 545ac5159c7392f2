import { expect } from 'chai'
import { Controller, Get, HttpSession, Route, Session, UseMiddleware } from 'espalier'
import fc from 'fast-check'
import { expectFailure } from '../helpers/failure.js'
import { site } from './site.js'

describe('the session', () => {
  it('reads by dot path, with fallbacks', async () => {
    const { visitor } = await site()
    await visitor.run(({ session }) => session.put({ 'user.name': 'Ada', nothing: null, zero: 0 }))
    await visitor.run(({ session }) => {
      expect(session.get('user')).to.deep.equal({ name: 'Ada' })
      expect([session.get('no'), session.get('no', 1), session.get('no', () => 2)]).to.deep.equal([
        null,
        1,
        2,
      ])
      expect([session.get('nothing', 1), session.get('zero', 1), session.get('toString')]).to.deep.equal([
        null,
        0,
        null,
      ])
      const asked = (key) => [session.has(key), session.exists(key), session.missing(key)]
      expect(asked('zero')).to.deep.equal([true, true, false])
      expect(asked('nothing')).to.deep.equal([false, true, true])
      expect(asked('no')).to.deep.equal([false, false, true])
      expect([session.has(['zero', 'no']), session.hasAny(['zero', 'no'])]).to.deep.equal([false, true])
      expect(session.only(['user.name', 'no'])).to.deep.equal({ user: { name: 'Ada' } })
      expect(session.except('user.name', '_previous')).to.deep.equal({ user: {}, nothing: null, zero: 0 })
    })
  })

  it('pushes, counts, pulls, remembers and forgets', async () => {
    const { visitor } = await site()
    await visitor.run(async ({ session }) => {
      for (const team of ['a', 'b', 'c']) session.push('user.teams', team)
      expect([
        session.increment('n'),
        session.increment('n', 5),
        session.decrement('n'),
        session.decrement('n', 2),
      ]).to.deep.equal([1, 6, 5, 3])
      session.replace({ x: 1, y: 2, z: 3, w: 4, typed: '4' })
      expect([session.pull('x'), session.pull('x', 'none'), session.remove('y')]).to.deep.equal([
        1,
        'none',
        2,
      ])
      session.forget(['z', 'w'])
      session.increment('typed')
      expect([await session.remember('r', async () => 1), session.remember('r', () => 2)]).to.deep.equal([
        1, 1,
      ])
    })
    expect(await visitor.data()).to.deep.equal({ user: { teams: ['a', 'b', 'c'] }, n: 3, typed: 5, r: 1 })
    await visitor.run(({ session }) => {
      session.forget('user.teams.0')
      session.push('user.teams', 'd')
      expect(session.get('user.teams')).to.deep.equal({ 1: 'b', 2: 'c', 3: 'd' })
      session.flush()
      expect(session.all()).to.deep.equal({})
    })
    expect(await visitor.data()).to.deep.equal({})
  })

  it('takes and gives copies', async () => {
    const { visitor } = await site()
    await visitor.run(({ session }) => {
      const list = [1]
      session.put('list', list)
      list.push(2)
      session.get<number[]>('list').push(3)
      session.push('list', 4)
      expect(session.get('list')).to.deep.equal([1, 4])
    })
    expect(await visitor.data()).to.deep.equal({ list: [1, 4] })
  })

  it('refuses what it could not give back', async () => {
    const { visitor } = await site()
    const circle = { self: {} }
    circle.self = circle
    await visitor.run(async ({ session }) => {
      for (const value of [
        new Map(),
        new URL('http://a.test'),
        () => 1,
        Symbol(),
        [undefined],
        new Date(NaN),
        circle,
      ]) {
        await expectFailure(
          () => session.put({ first: 1, a: { b: value } }),
          'E_INVALID_SESSION_VALUE',
          `'a.b`,
        )
      }
      session.put('word', 'seven')
      await expectFailure(() => session.increment('word'), 'E_INVALID_SESSION_VALUE', 'numbers')
      await expectFailure(() => session.increment('n', NaN), 'E_INVALID_SESSION_VALUE')
      await expectFailure(() => session.push('word', 1), 'E_INVALID_SESSION_VALUE', 'not a list')
      await expectFailure(() => session.put(null, 1), 'E_INVALID_SESSION_KEY')
      session.put('__proto__.polluted', 1)
      session.push('constructor.prototype.polluted', 1)
    })
    expect(await visitor.data()).to.deep.equal({ word: 'seven' })
    expect({}).not.to.have.property('polluted')
  })

  it('gives back any value that it takes', async () => {
    const { visitor } = await site()
    const key = fc.oneof(fc.string(), fc.constantFrom('__type', 'value', 'cookie', '__proto__', 'toJSON'))
    const values = fc.anything({ key, withBigInt: true, withUnicodeString: true, maxDepth: 3 })
    const storable = fc
      .sample(values, { seed: 6, numRuns: 300 })
      .filter((value) => !fc.stringify(value).includes('undefined'))
    await visitor.run(({ session }) => session.put('values', storable))
    expect((await visitor.data()).values).to.deep.equal(storable)
  })

  it('keeps a flash for one request, or for another when asked', async () => {
    const { visitor } = await site()
    await visitor.run(({ session }) => {
      for (const key of ['a', 'b.c', 'made permanent']) session.flash(key, 1)
      session.now('now', 1)
      expect([session.get('a'), session.get('now')]).to.deep.equal([1, 1])
    })
    await visitor.run(({ session }) => {
      expect(session.has('now')).to.equal(false)
      session.now('d', 1)
      session.reflash()
    })
    await visitor.run(({ session }) => {
      expect(session.has('a', 'b.c', 'd')).to.equal(true)
      session.keep(['a'])
      session.put('made permanent', 2)
      session.regenerate()
    })
    expect(await visitor.data()).to.deep.equal({ a: 1, b: {}, 'made permanent': 2 })
    expect(await visitor.data()).to.deep.equal({ b: {}, 'made permanent': 2 })
  })

  it('flashes true for no value, and nothing for undefined', async () => {
    const { visitor } = await site()
    await visitor.run(({ session }) => {
      session.flash('saved')
      session.flash('warning', undefined)
    })
    expect(await visitor.data()).to.deep.equal({ saved: true })
  })

  it('keeps old input for one request, and the previous URL until it changes', async () => {
    const { visitor } = await site()
    const look = ({ session }) => [
      session.hasOldInput(),
      session.hasOldInput('user.age'),
      session.getOldInput('user.name', 'none'),
    ]
    const previousUrl = await visitor.run(({ session }) => {
      session.flashInput({ user: { name: 'Ada' } })
      session.setPreviousUrl('/form')
      return session.previousUrl()
    })
    expect(previousUrl).to.equal('/form')
    expect(await visitor.run(({ session }) => [...look({ session }), session.previousUrl()])).to.deep.equal([
      true,
      false,
      'Ada',
      '/form',
    ])
    expect(await visitor.run(look)).to.deep.equal([false, false, 'none'])
  })

  it('finds old input whose name has a dot, as the request does', async () => {
    const { visitor } = await site()
    await visitor.run(({ session }) => session.flashInput({ 'hub.mode': 'on' }))
    const look = ({ session, request }) => [session.getOldInput('hub.mode'), request.old('hub.mode')]
    expect(await visitor.run(look)).to.deep.equal(['on', 'on'])
  })

  it('tells its name, its id and whether it has started', async () => {
    const { visitor } = await site({ session: { cookie: 'sid' } })
    const [name, id, started] = await visitor.run(({ session }) => [
      session.getName(),
      session.getId(),
      session.isStarted(),
    ])
    expect([name, started]).to.deep.equal(['sid', true])
    expect(visitor.cookies.get('sid')).to.include(id)
  })

  it('changes the id and the token as each method says', async () => {
    const { visitor } = await site()
    const read = ({ session }) => [session.getId(), session.token()]
    const changedBy = async (method) => {
      const before = await visitor.run(read)
      const during = await visitor.run((context) => (context.session[method](), read(context)))
      expect(await visitor.run(read)).to.deep.equal(during)
      return during.map((value, at) => value !== before[at])
    }
    expect(await changedBy('regenerateToken')).to.deep.equal([false, true])
    expect(await changedBy('flush')).to.deep.equal([false, false])
    expect(await changedBy('migrate')).to.deep.equal([true, false])
    expect(await changedBy('regenerate')).to.deep.equal([true, true])
    expect(await changedBy('migrate')).to.deep.equal([true, false])
    expect(await changedBy('invalidate')).to.deep.equal([true, true])
  })

  it('keeps a flash that follows invalidate()', async () => {
    const { visitor } = await site()
    await visitor.run(({ session }) => session.put('user', 1))
    await visitor.run(({ session }) => session.invalidate() && session.flash('status', 'Bye'))
    expect(await visitor.data()).to.deep.equal({ status: 'Bye' })
  })

  it('saves early and reloads on request, counting each change once', async () => {
    const { visitor } = await site()
    await visitor.run(() => {})
    await visitor.run(async ({ session }) => {
      session.increment('n')
      await session.save()
      expect(await visitor.run((other) => other.session.increment('n'))).to.equal(2)
      session.increment('n')
      await session.reload()
      expect(session.get('n')).to.equal(3)
    })
    expect(await visitor.data()).to.deep.equal({ n: 3 })
  })

  it('keeps what an action changed before it threw', async () => {
    const { visitor } = await site()
    const response = await visitor.send(({ session }) => {
      session.increment('attempts')
      throw new Error('No')
    })
    expect(response.status).to.equal(500)
    expect(await visitor.data()).to.deep.equal({ attempts: 1 })
  })

  it('is the same on the context, the request, the facade and by injection', async () => {
    @Controller('/injected')
    @UseMiddleware('web')
    class Injected {
      constructor(private readonly session: HttpSession) {}

      @Get('/')
      show() {
        return { n: this.session.get('n') }
      }
    }
    const { visitor, newVisitor } = await site({}, { controllers: [Injected] })
    await visitor.run(({ session, request }) => [
      session.increment('n'),
      request.session.increment('n'),
      Session.increment('n'),
    ])
    expect((await visitor.request('/injected')).body).to.deep.equal({ n: 3 })
    expect((await newVisitor().request('/injected')).body).to.deep.equal({ n: null })
  })

  it('names the fix on a route that has none', async () => {
    const { http } = await site({}, { routes: () => Route.get('/bare', ({ session }) => session.get('a')) })
    const { body, headers } = await http.get('/bare').expect(500)
    expect(body).to.include({ code: 'E_NO_SESSION' })
    expect(body.message).to.include(`'web'`)
    expect(headers).not.to.have.property('set-cookie')
  })
})

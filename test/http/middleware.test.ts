import { setImmediate as tick } from 'node:timers/promises'
import { expect } from 'chai'
import { abort, Controller, createApp, Get, Middleware, Route, Scoped, UseMiddleware } from 'espalier'
import { serve } from '../helpers/application.js'
import { expectFailure } from '../helpers/failure.js'
import { eventually } from '../helpers/waiting.js'

@Scoped()
class Trail {
  steps = []
}

function marking(name) {
  @Middleware(name)
  class Mark {
    constructor(readonly trail: Trail) {}
    handle({ next }, ...parameters) {
      this.trail.steps.push([name, ...parameters].join(' '))
      return next()
    }
  }
  return Mark
}

@Controller()
class Steps {
  @Get('/steps') index(trail: Trail) {
    return trail.steps
  }
}

describe('middleware', () => {
  const middleware = ['a', 'b', 'c', 'd', 'e'].map(marking)

  it('runs global, group, controller and action middleware in that order, each once', async () => {
    @Controller('/ordered')
    @UseMiddleware('pair')
    class Ordered extends Steps {
      @UseMiddleware('d:editor,a:b')
      @UseMiddleware(middleware[4], 'b')
      index(trail: Trail) {
        return trail.steps
      }
    }
    const http = { middleware: ['a'], groups: { pair: ['b', 'nested'], nested: ['c'] } }
    const served = await serve({ controllers: [Ordered], middleware, config: { http } })
    await served.http.get('/ordered/steps').expect(200, ['a', 'b', 'c', 'd editor a:b', 'e'])
  })

  it('sorts by priority, and leaves out what a route excludes', async () => {
    const { http } = await serve({
      middleware,
      config: { http: { priority: ['a', 'b', middleware[2]], groups: { all: ['a', 'b:1', 'c'] } } },
      routes() {
        Route.get('/sorted', [Steps, 'index']).middleware(['d', 'c:1', 'e', 'a', 'b'])
        Route.get('/without', [Steps, 'index']).middleware('all').withoutMiddleware('b')
      },
    })
    await http.get('/sorted').expect(200, ['d', 'a', 'b', 'c 1', 'e'])
    await http.get('/without').expect(200, ['a', 'c'])
  })

  it('names a function, and passes it parameters', async () => {
    const between = ({ params, next }, low, high) =>
      params.n >= low && params.n <= high ? next() : abort(403)
    const { http } = await serve({
      config: { http: { aliases: { between } } },
      routes: () => Route.get('/:n', () => 'in').middleware('between:2,4'),
    })
    await http.get('/3').expect(200, 'in')
    await http.get('/5').expect(403)
  })

  const styles = {
    'return next()': ({ next }) => next(),
    'await next()': async ({ next }) => {
      await next()
    },
    'return await next()': async ({ next }) => await next(),
    'a bare next()': ({ next }) => void next(),
    'a bare next() after an await': async (context) => {
      await tick()
      context.next()
    },
    'next() twice': ({ next }) => next().then(next),
  }
  for (const [style, pass] of Object.entries(styles)) {
    it(`waits for the action, and sees its error as a response, with ${style}`, async () => {
      let runs = 0
      const stamp = async ({ next }) => {
        const response = await next()
        response.header('X-Seen', `${response.statusCode} ${response.exception?.message}`)
      }
      const { http } = await serve({
        config: { http: { middleware: [stamp, pass] } },
        routes() {
          Route.get('/sync', () => `run ${++runs}`)
          Route.get('/async', ({ response }) => tick().then(() => void response.send(`run ${++runs}`, 201)))
          Route.get('/failing', () => tick().then(() => abort(409, 'taken')))
        },
      })
      await http.get('/sync').expect(200, 'run 1').expect('X-Seen', '200 undefined')
      await http.get('/async').expect(201, 'run 2').expect('X-Seen', '201 undefined')
      await http.get('/failing').expect(409).expect('X-Seen', '409 taken')
      await http.get('/missing').expect(404).expect('X-Seen', /^404/)
    })
  }

  it('changes or replaces the response on the way out', async () => {
    const wrap = async ({ response, next }) => {
      await next()
      response.status(202).send({ data: response.content })
    }
    const spoil = async ({ next }) => {
      await next()
      abort(410)
    }
    const { http } = await serve({
      routes() {
        Route.get('/wrapped', () => [1]).middleware(wrap)
        Route.get('/spoiled', ({ response }) =>
          response.header('Content-Type', 'text/csv').send('a'),
        ).middleware(spoil)
      },
    })
    await http.get('/wrapped').expect(202, { data: [1] })
    await http.get('/spoiled').expect(410).expect('Content-Type', /json/)
  })

  it('stops at middleware that answers, and never reaches the action past one that forgets', async () => {
    let reached = false
    const action = () => (reached = true)
    let late
    function forgetful({ next }) {
      late = next
    }
    const { http } = await serve({
      routes() {
        Route.get('/returned', action).middleware(() => ({ stopped: true }))
        Route.get('/sent', action).middleware(({ response }) => void response.send('no', 401))
        Route.get('/forgot', action).middleware(forgetful)
      },
    })
    await http.get('/returned').expect(200, { stopped: true })
    await http.get('/sent').expect(401, 'no')
    const { body } = await http.get('/forgot').expect(500)
    expect(body).to.include({ code: 'E_MIDDLEWARE_NO_RESPONSE' })
    expect(body.message).to.include('forgetful')
    await late()
    expect(reached).to.equal(false)
  })

  it('calls terminate() after the response has left', async () => {
    let ended
    class Audit {
      handle = ({ next }) => next()
      terminate({ res }) {
        ended = [res.writableFinished, res.statusCode]
      }
    }
    const { http } = await serve({ routes: () => Route.get('/', () => abort(418)).middleware(Audit) })
    await http.get('/').expect(418)
    expect(await eventually(() => ended)).to.deep.equal([true, 418])
  })

  it('lets go of content that has left, unless terminate() is to see it', async () => {
    let plain, seen
    class Audit {
      handle = ({ next }) => next()
      terminate({ response }) {
        seen = response.content
      }
    }
    const { http } = await serve({
      routes() {
        Route.get('/plain', ({ response }) => (plain = response).send({ rows: 1 }))
        Route.get('/audited', () => ({ rows: 2 })).middleware(Audit)
      },
    })
    await http.get('/plain').expect({ rows: 1 })
    await http.get('/audited').expect({ rows: 2 })
    expect([plain.content, await eventually(() => seen)]).to.deep.equal([undefined, { rows: 2 }])
  })

  describe('stops start-up', () => {
    const using = (reference, http = {}) =>
      createApp({
        middleware: [marking('role')],
        config: { http },
        routes: () => Route.get('/admin', [Steps, 'index']).middleware(reference),
      })

    it('for an unknown name', () =>
      expectFailure(
        using('roel:x'),
        'E_UNKNOWN_MIDDLEWARE',
        'Steps.index',
        "Did you mean 'role'?",
        "@Middleware('roel')",
      ))
    it('for a missing import', () => expectFailure(using(undefined), 'E_INVALID_MIDDLEWARE', '/admin'))
    it('for a group in itself', () =>
      expectFailure(using('x', { groups: { x: ['y'], y: ['x'] } }), 'E_INVALID_MIDDLEWARE', 'x -> y -> x'))
    it("for Express's error middleware", () =>
      expectFailure(
        using((_error, _req, _res, _next) => {}),
        'E_INVALID_MIDDLEWARE',
        'ErrorHandler',
      ))
    it('for two of one name', () =>
      expectFailure(createApp({ middleware: [marking('x'), marking('x')] }), 'E_MIDDLEWARE_CONFLICT', "'x'"))
  })
})

import { expect } from 'chai'
import {
  Action,
  Any,
  Controller,
  createApp,
  Delete,
  Get,
  Head,
  HttpContext,
  Injectable,
  Middleware,
  Options,
  Patch,
  Post,
  Put,
  Route,
  UseMiddleware,
  abort,
} from 'espalier'
import fc from 'fast-check'
import { serve } from '../helpers/application.js'
import { expectFailure } from '../helpers/failure.js'

const echo = ({ params }) => params
const say = (text) => () => text

describe('routing', () => {
  it('has a decorator and a facade method for every verb', async () => {
    @Controller('/decorated/')
    class Verbs {
      @Get()
      @Post()
      @Put()
      @Patch()
      @Delete()
      @Options()
      @Any('any')
      method({ request }: HttpContext) {
        return request.method
      }
      @Head() head({ response }: HttpContext) {
        response.header('X-Head', 'own')
      }
    }
    const verbs = ['get', 'post', 'put', 'patch', 'delete', 'options']
    const method = ({ request }) => request.method
    const { http } = await serve({
      controllers: [Verbs],
      routes() {
        for (const verb of verbs) Route[verb]('/facade', method)
        Route.any('/facade/any', method)
        Route.match(['get', 'put'], '/some', method)
      },
    })
    for (const path of ['/decorated', '/decorated/any', '/facade', '/facade/any']) {
      for (const verb of verbs) await http[verb](path).expect(200, verb.toUpperCase())
    }
    await http.head('/decorated').expect('X-Head', 'own')
    await http.put('/some').expect(200, 'PUT')
    await http.post('/some').expect(405)
  })

  it('prefers a fixed route, then a constrained one, then a bare one, then a wildcard, in any order', async () => {
    const { http } = await serve({
      routes() {
        Route.get('/users/*', say('wildcard'))
        Route.get('/users/:name', say('bare'))
        Route.get('/users/:id', say('number')).whereNumber('id')
        Route.get('/users/:code([A-Z]{2}(-\\d)?)', say('code'))
        Route.get('/users/me', say('fixed'))
        Route.post('/users/new', say('posted'))
        Route.get('/users/:name/posts', say('posts'))
      },
    })
    const answers = {
      me: 'fixed',
      'me/': 'fixed',
      '%6De': 'fixed',
      7: 'number',
      '7x': 'bare',
      'NZ-1': 'code',
      new: 'bare',
      'me/posts': 'posts',
      '7/posts': 'posts',
      'me/other': 'wildcard',
    }
    for (const [path, answer] of Object.entries(answers))
      await http.get(`/users/${path}?a=/b`).expect(200, answer)
  })

  it('reads optional, wildcard, braced and mixed parameters', async () => {
    const { http } = await serve({
      routes() {
        Route.get('/archive/:year?/:month?', echo).where({ year: '\\d{4}' })
        Route.get('/files/*', echo)
        Route.get('/docs/{version}/*page', echo)
        Route.get('/flights/:from-:to.json', echo)
        Route.get('/café/:a/:b', (_, a, b) => [a, b])
      },
    })
    await http.get('/archive').expect(200, {})
    await http.get('/archive/2024').expect(200, { year: '2024' })
    await http.get('/archive/2024/05').expect(200, { year: '2024', month: '05' })
    await http.get('/archive/20245').expect(404)
    await http.get('/files/a/b%20c.txt').expect(200, { '*': 'a/b c.txt' })
    await http.get('/files').expect(200, { '*': '' })
    await http.get('/docs/v1/a/b').expect(200, { version: 'v1', page: 'a/b' })
    await http.get('/flights/AKL-SYD.json').expect(200, { from: 'AKL', to: 'SYD' })
    await http.get('/caf%C3%A9/1/2').expect(200, ['1', '2'])
  })

  it('gives back whatever text a URL was made from', async () => {
    const { app, http } = await serve({ routes: () => Route.get('/say/:text', echo).name('say') })
    const texts = fc
      .string({ unit: 'grapheme', minLength: 1, maxLength: 300 })
      .filter((text) => !/^\.\.?$/.test(text))
    const roundTrip = async (text) => {
      await http.get(app.url('say', { text })).expect(200, { text })
    }
    await fc.assert(fc.asyncProperty(texts, roundTrip), {
      seed: 1,
      numRuns: 60,
      examples: [['a/b?c#d%25'], ['x'.repeat(500)]],
    })
  })

  it('answers HEAD, OPTIONS, 404, 405 and 400', async () => {
    const { http } = await serve({
      routes() {
        Route.get('/notes/:id', say('héllo'))
        Route.delete('/notes/1', say(''))
      },
    })
    const head = await http.head('/notes/1').expect(200).expect('Content-Length', '6')
    expect(head.text).to.equal(undefined)
    await http.options('/notes/1').expect(200).expect('Allow', 'GET, HEAD, DELETE, OPTIONS')
    await http.put('/notes/2').expect(405).expect('Allow', 'GET, HEAD, OPTIONS')
    await http
      .get('/nowhere')
      .expect(404, { message: 'No route matches GET /nowhere.', code: 'E_ROUTE_NOT_FOUND' })
    for (const path of ['/notes/%E0%A4%A', '/notes/100%', '/%zz']) {
      expect((await http.post(path).send({}).expect(400)).body.code).to.equal('E_MALFORMED_URL')
    }
  })

  it('nests groups, in each way of writing one', async () => {
    const mark =
      (name) =>
      ({ response, next }) =>
        next().then(() => response.send(`${name} ${response.content}`))
    const { app, http } = await serve({
      routes() {
        Route.group({ prefix: '/admin', name: 'admin', middleware: mark('outer') }, () => {
          Route.prefix('teams/:team')
            .name('teams.')
            .middleware([mark('inner')])
            .group(() => {
              Route.get('/', say('team')).name('show')
              Route.get('/unnamed', say(''))
            })
          Route.group(() => Route.get('/log', say('log')).name('log')).prefix('late')
        })
        Route.get('/outside', say('outside'))
      },
    })
    await http.get(app.url('admin.teams.show', 3)).expect(200, 'outer inner team')
    await http.get('/outside').expect(200, 'outside')
    expect(app.url('admin.log')).to.equal('/admin/late/log')
  })

  it('makes the routes of a resource for the actions it has', async () => {
    class Comments {}
    for (const action of ['index', 'create', 'store', 'show', 'edit', 'update']) {
      Comments.prototype[action] = ({ params }) => ({ action, ...params })
    }
    const { app, http } = await serve({
      routes() {
        Route.resource('blog-posts.comments', Comments)
        Route.apiResource('v1/notes', Comments).except('store')
      },
    })
    const base = '/blog-posts/1/comments'
    await http.get(base).expect({ action: 'index', blog_post: '1' })
    await http.get(`${base}/create`).expect({ action: 'create', blog_post: '1' })
    await http.post(base).expect({ action: 'store', blog_post: '1' })
    await http
      .get(app.url('blog-posts.comments.edit', [1, 2]))
      .expect({ action: 'edit', blog_post: '1', comment: '2' })
    await http.patch(`${base}/2`).expect({ action: 'update', blog_post: '1', comment: '2' })
    await http.delete(`${base}/2`).expect(405)
    await http.get('/v1/notes/create').expect({ action: 'show', note: 'create' })
    await http.post('/v1/notes').expect(405)
  })

  it('makes URLs, and says what is wrong when it cannot', async () => {
    @Controller('/articles', { name: 'articles' })
    class Articles {
      @Get('/{article:slug}/:page?', { name: 'show' }) show() {}
      @Get('/files/*', { name: 'file' }) file() {}
    }
    const { app } = await serve({ controllers: [Articles] })
    expect(app.url('articles.show', { article: { slug: 'a b' }, q: 'x&y' })).to.equal(
      '/articles/a%20b?q=x%26y',
    )
    expect(Route.url('articles.show', ['a', 0])).to.equal('/articles/a/0')
    expect(Route.url('articles.file', 'a b/c')).to.equal('/articles/files/a%20b/c')
    await expectFailure(() => app.url('articles.shwo'), 'E_UNKNOWN_ROUTE', "Did you mean 'articles.show'?")
    await expectFailure(() => app.url('articles.show'), 'E_INVALID_ROUTE_PARAMETER', "'article' has no value")
    await expectFailure(() => app.url('articles.file', '../x'), 'E_INVALID_ROUTE_PARAMETER')
  })

  it("injects an action's parameters by type, in any order", async () => {
    @Injectable()
    class Greeter {
      greet = (name) => `Hello ${name}`
    }
    class Greetings {
      @Action()
      show(greeter: Greeter, times: number, { request }: HttpContext, who: string) {
        return [greeter.greet(who), times, request.method]
      }
    }
    const { http } = await serve({ routes: () => Route.get('/:name/:times', [Greetings, 'show']) })
    await http.get('/Ada/2').expect(200, ['Hello Ada', 2, 'GET'])
    await http.get('/Ada/two').expect(404)
  })

  it('keeps an inherited route guarded, and a parent as it was', async () => {
    @Middleware('deny')
    class Deny {
      handle() {
        abort(403)
      }
    }
    @Controller('/parent')
    class Parent {
      @Get('/kept') @UseMiddleware('deny') kept() {}
      @Get('/overridden') @UseMiddleware('deny') overridden() {}
      @Get('/moved', { middleware: 'deny' }) moved() {}
      @Get('/open') open() {
        return this.constructor.name
      }
    }
    @Controller('/child')
    class Child extends Parent {
      overridden() {}
      @Get('/elsewhere') moved() {}
      @Get('/own') own() {}
    }
    @Controller('/locked')
    @UseMiddleware(Deny)
    class Locked extends Parent {}
    @Controller('/deeper')
    class Deeper extends Locked {}

    const { http } = await serve({
      controllers: [Parent, Child, Locked, Deeper],
      middleware: [Deny],
      routes: () => Route.get('/alias', [Child, 'kept']),
    })
    for (const path of [
      '/child/kept',
      '/child/overridden',
      '/child/elsewhere',
      '/locked/open',
      '/deeper/open',
      '/alias',
    ]) {
      await http.get(path).expect(403)
    }
    await http.get('/parent/open').expect(200, 'Parent')
    await http.get('/child/open').expect(200, 'Child')
    for (const path of ['/parent/own', '/parent/elsewhere', '/child/moved']) await http.get(path).expect(404)
  })

  describe('stops start-up', () => {
    class Plain {
      show(_context, _other) {}
    }
    const cases = {
      'two routes of one shape': [
        () => [Route.get('/a/:x', echo), Route.get('/a/:y/', echo)],
        'E_ROUTE_CONFLICT',
        '/a/:x',
        '/a/:y',
      ],
      'an optional parameter over a route': [
        () => [Route.get('/a', echo), Route.get('/a/:y?', echo)],
        'E_ROUTE_CONFLICT',
      ],
      'two routes of one name': [
        () => ['/a', '/b'].map((path) => Route.get(path, echo).name('n')),
        'E_ROUTE_CONFLICT',
        "named 'n'",
      ],
      'a missing action': [() => Route.get('/', [Plain, 'shwo']), 'E_INVALID_ROUTE', "Did you mean 'show'?"],
      'an undecorated action with parameters': [
        () => Route.get('/', [Plain, 'show']),
        'E_NO_DECORATOR_METADATA',
        '@Action()',
      ],
      'no handler': [() => Route.get('/', undefined), 'E_INVALID_ROUTE'],
      'a wildcard in the middle': [() => Route.get('/*/a', echo), 'E_INVALID_ROUTE', 'wildcard'],
      'an optional parameter in the middle': [
        () => Route.get('/:a?/b', echo),
        'E_INVALID_ROUTE',
        "optional 'a'",
      ],
      'a repeated parameter': [() => Route.get('/:a/:a', echo), 'E_INVALID_ROUTE', "named 'a'"],
      'an async group': [() => Route.group(async () => {}), 'E_INVALID_ROUTE', 'async'],
    }
    for (const [name, [routes, code, ...mentions]] of Object.entries(cases)) {
      it(`for ${name}`, () => expectFailure(createApp({ routes }), code, ...mentions))
    }
  })

  it('refuses a route after start-up', async () => {
    await serve()
    await expectFailure(() => Route.get('/late', echo), 'E_INVALID_ROUTE', 'after the application started')
  })
})

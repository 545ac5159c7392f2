import { expect } from 'chai'
import { abort, Route, ValidationError, Validator, View } from 'espalier'
import supertest from 'supertest'
import { serve } from '../helpers/application.js'
import { expectFailure } from '../helpers/failure.js'
import { Project } from '../helpers/project.js'

describe('views', () => {
  let project
  afterEach(() => project.remove())

  const files = (views) =>
    Object.fromEntries(Object.entries(views).map(([name, text]) => [`resources/views/${name}`, text]))
  async function withViews(views, options = {}) {
    project = await Project.create(files(views))
    return serve({ root: project.root, ...options })
  }

  it('escape by default, and take a status and headers', async () => {
    const { http } = await withViews(
      { 'a/b.html': '<%= text %>|<%- text %>|<%= none %>|<%- helpers.json(text) %>' },
      {
        routes: () =>
          Route.get(
            '/',
            ({ response }) => void response.view('a.b', { text: '<i>', none: null }, 201).header('X-A', '1'),
          ),
      },
    )
    await http
      .get('/')
      .expect(201, '&lt;i&gt;|<i>||"\\u003ci\\u003e"')
      .expect('X-A', '1')
      .expect('Content-Type', /html/)
  })

  it('print input that cannot be turned into text', async () => {
    const routes = () =>
      Route.get('/', ({ request, response }) => response.view('page', request.only('a', 'b')))
    const { http } = await withViews({ 'page.ejs': '<%= a %>|<%= b %>' }, { routes })
    await http.get('/?a[toString]=x&b[0][toString]=x&b[1]=y').expect(200, '[object Object]|[object Object],y')
  })

  it('show an error page with a CSRF field where there is no session', async () => {
    const { http, logs } = await withViews({ 'errors/404.ejs': 'Lost <%= helpers.csrfField() %>' })
    await http
      .get('/nowhere')
      .accept('html')
      .expect(404, /^Lost <input/)
    expect(logs).to.eql([])
  })

  describe('after a failed validation', () => {
    async function pageAfter(view, action) {
      const { url } = await withViews(
        { 'form.html': view },
        {
          config: { session: { driver: 'memory' } },
          routes() {
            Route.get('/', ({ response }) => response.view('form')).middleware('web')
            Route.get('/send', action).middleware('web')
          },
        },
      )
      const browser = supertest.agent(url)
      const first = await browser.get('/send?name=a').redirects(1).expect(200)
      return [first.text, (await browser.get('/')).text]
    }

    it('list the messages with for...in, for...of or map', async () => {
      const view =
        '<% const all = helpers.error.all() %><% for (let each in all) { %>[<%= each %><%= all[each] %>]<% } %>' +
        '<% for (const each of all) { %>(<%= each %>)<% } %><%= all.map((each) => each.length) %>'
      const action = ({ request }) => request.validate({ name: 'min:2|email' }, { min: 'a<', email: 'b' })
      expect(await pageAfter(view, action)).to.eql(['[a&lt;a&lt;][bb](a&lt;)(b)2,1', ''])
    })

    it('always have $errors, empty when nothing failed', async () => {
      const action = ({ request }) => request.validate({ name: 'min:2' }, { min: 'short' })
      expect(await pageAfter('<%= $errors.count() %><%= $errors.first() %>', action)).to.eql(['1short', '0'])
    })

    const bags = '<%= errors.all() %>|<%= errors.getBag("login").all() %>|<%= errors.hasBag("other") %>'

    it('keep the errors of a named bag apart, for one request', async () => {
      const messages = { min: 'short' }
      for (const action of [
        ({ request }) => request.validateWithBag('login', { name: 'min:2' }, messages),
        ({ request }) => Validator.make(request.all(), { name: 'min:2' }, messages).validateWithBag('login'),
        () => Promise.reject(new ValidationError({ name: 'short' }, 'login')),
      ]) {
        expect(await pageAfter(bags, action)).to.eql(['|short|false', '||false'])
        await project.remove()
      }
    })

    it('keep everything that one redirect flashes', async () => {
      const action = ({ redirect }) =>
        redirect.back().withErrors('a').withErrors('b').withErrors('c', 'login').withErrors('d', 'other')
      expect(await pageAfter(bags, action)).to.eql(['a,b|c|true', '||false'])
    })
  })

  it('are read as Windows saves them, and refused in a code page', async () => {
    await withViews({
      'marked.ejs': '\uFEFFcafé <%= 1 %>',
      'wide.ejs': Buffer.from('\uFEFFcafé <%= 1 %>', 'utf16le'),
      'latin.ejs': Buffer.from('café <%= 1 %>', 'latin1'),
    })
    expect([await View.render('marked'), await View.render('wide')]).to.eql(['café 1', 'café 1'])
    await expectFailure(View.render('latin'), 'E_INVALID_VIEW', 'latin.ejs', 'UTF-8')
  })

  it('nest in layouts, with partials and sections', async () => {
    await withViews({
      'layouts/base.ejs':
        '<title><%= title %></title><%- body %><%- section("foot") %><%= section("side", "-") %>',
      'layouts/app.ejs': '<% layout("base") %><main><%- body %></main>',
      'notes/show.ejs':
        '<% layout("layouts/app", { title: "<T>" }) %>a<% section("foot", () => { %><b><%= n %></b><% }) %><%- include("row", { n: 2 }) %><%- include("shared/end") %>',
      'notes/row.ejs': '[<%= n %>]',
      'shared/end.ejs': '[<%= n %>]',
    })
    expect(await View.render('notes/show', { n: 1 })).to.equal(
      '<title>&lt;T&gt;</title><main>a[2][1]</main><b>1</b>-',
    )
  })

  it('take no names or options from outside their folder or from their data', async () => {
    await withViews({
      '../secret.ejs': 'secret',
      'a.ejs': '<%= delimiter %>',
      'loop.ejs': '<% layout("loop") %>',
    })
    await expectFailure(View.render('../secret'), 'E_VIEW_NOT_FOUND')
    await expectFailure(View.render('loop'), 'E_INVALID_LAYOUT')
    expect(
      await View.render('a', { delimiter: '?', settings: { 'view options': { delimiter: '?' } } }),
    ).to.equal('?')
  })

  it('get shared data, composed data and helpers', async () => {
    const { http } = await withViews(
      {
        'a.ejs':
          '<%= site %> <%= late %> <%= helpers.twice(2) %> <%= helpers.route("a", 1) %> <%= helpers.path %> <%= helpers.methodField("put") %>',
      },
      { routes: () => Route.get('/:id', ({ response }) => response.view('a')).name('a') },
    )
    View.share('site', 'S')
    View.composer('*', async (data) => (data.late = await Promise.resolve('L')))
    View.helper('twice', (n) => n * 2)
    View.requestHelper('path', ({ request }) => request.path())
    await http.get('/x').expect(200, 'S L 4 /1 x <input type="hidden" name="_method" value="PUT">')
  })

  it('show old input, errors and flashed data once', async () => {
    const form =
      '<%= helpers.old("name", "-") %>|<%= helpers.error.has("age") %>|<%= errors.first("age") %>|<%= helpers.session("status") %>'
    const routes = () =>
      Route.middleware('web')
        .withoutMiddleware('csrf')
        .group(() => {
          Route.get('/', ({ response }) => response.view('form'))
          Route.post('/', ({ redirect }) =>
            redirect.back().withInput().withErrors({ age: 'Too low.' }).with('status', 'No'),
          )
        })
    const { url } = await withViews(
      { 'form.ejs': form },
      { routes, config: { session: { driver: 'memory' } } },
    )
    const browser = supertest.agent(url)
    await browser
      .post('/')
      .send({ name: '"Ana"' })
      .redirects(1)
      .expect(200, '&quot;Ana&quot;|true|Too low.|No')
    await browser.get('/').expect(200, '-|false||')
  })

  for (const [env, shown] of [
    ['production', 'old'],
    ['development', 'new'],
  ]) {
    it(`show the ${shown} text of a changed file in ${env}`, async () => {
      await withViews({ 'a.ejs': '<%- include("b") %>', 'b.ejs': 'old' }, { config: { app: { env } } })
      await View.render('a')
      await project.write(files({ 'b.ejs': 'new' }))
      expect(await View.render('a')).to.equal(shown)
    })
  }

  it('stand in for error pages, unless they fail themselves', async () => {
    const { http, logs } = await withViews(
      {
        'errors/404.ejs': 'lost: <%= message %>',
        'errors/4xx.ejs': 'other <%= status %>',
        'errors/503.ejs': '<%= broken %>',
      },
      { routes: () => Route.get('/:status', (_, status) => abort(Number(status), 'Why')) },
    )
    await http.get('/404').accept('html').expect(404, 'lost: Why')
    await http.get('/403').accept('html').expect(403, 'other 403')
    await http.get('/404').expect(404).expect('Content-Type', /json/)
    await http.get('/503').accept('html').expect(503, /Why/)
    expect(logs.at(-1).msg).to.include('view for status 503')
  })
})

import { expect } from 'chai'
import { Route } from 'espalier'
import supertest from 'supertest'
import { serve } from '../helpers/application.js'

async function browse(routes) {
  const { url, app } = await serve({
    config: { session: { driver: 'memory' } },
    routes() {
      Route.middleware('web')
        .withoutMiddleware('csrf')
        .group(() => {
          Route.get('/users/:id', ({ request, session }) => ({
            old: request.old(),
            errors: session.get('errors'),
            status: session.get('status'),
          })).name('user')
          routes()
        })
    },
  })
  return { app, url, browser: supertest.agent(url) }
}

describe('redirects', () => {
  it('lead to paths, routes and other sites', async () => {
    const cases = [
      [(redirect) => redirect('/a'), '/a'],
      [(redirect) => redirect().route('user', { id: 1, tab: 'x' }), '/users/1?tab=x'],
      [(redirect) => void redirect.to('home/é x'), '/home/%C3%A9%20x'],
      [(redirect) => redirect.to('//other.test'), '/other.test'],
      [(redirect) => redirect.to('/\\other.test\r\nX: 1'), '/%5Cother.test%0D%0AX:%201'],
      [(redirect) => redirect.away('https://other.test/?a=%20', 301), 'https://other.test/?a=%20', 301],
      [(redirect) => redirect.status(303).withFragment('top').to('/a'), '/a#top', 303],
    ]
    const { browser } = await browse(() => Route.get('/:at', ({ redirect }, at) => cases[at][0](redirect)))
    for (const [at, [, location, status = 302]] of cases.entries())
      await browser.get(`/${at}`).expect(status).expect('Location', location)
  })

  it('flash data, errors and input in either order, once, and never passwords', async () => {
    const { browser } = await browse(() => {
      Route.post(
        '/after',
        ({ redirect }) =>
          void redirect.to('/users/1').with('status', 'ok').withErrors({ a: 'No.' }).withInput(),
      )
      Route.post('/before', ({ redirect }) =>
        redirect.withInput().withErrors({ a: 'No.' }).with({ status: 'ok' }).to('/users/1'),
      )
    })
    for (const path of ['/after', '/before']) {
      await browser
        .post(path)
        .send({ a: 'x', password: 's', user: { new_password: 's' } })
        .expect(302)
      await browser
        .get('/users/1')
        .expect(200, { old: { a: 'x', user: {} }, errors: { a: ['No.'] }, status: 'ok' })
      await browser.get('/users/1').expect(200, { old: {}, errors: null, status: null })
    }
  })

  it('flash part of the input', async () => {
    const { browser } = await browse(() => {
      Route.post('/only', ({ request }) => request.flashOnly(['a']))
      Route.post('/except', ({ request }) => request.flashExcept('a'))
    })
    for (const [path, old] of [
      ['/only', { a: 1 }],
      ['/except', { b: 2 }],
    ]) {
      await browser.post(path).send({ a: 1, b: 2 })
      expect((await browser.get('/users/1')).body.old).to.deep.equal(old)
    }
  })

  it('flash part of the input by onlyInput() and exceptInput()', async () => {
    const { browser } = await browse(() => {
      Route.post('/only', ({ redirect }) => redirect.back().onlyInput('a'))
      Route.post('/except', ({ redirect }) => redirect.back().exceptInput('a'))
    })
    const oldAfter = async (path) => {
      await browser.post(path).send({ a: 1, b: 2, password: 's' }).expect(302)
      return (await browser.get('/users/1')).body.old
    }
    expect([await oldAfter('/only'), await oldAfter('/except')]).to.eql([{ a: 1 }, { b: 2 }])
  })

  it('lead to the same page or a signed route, with a cookie', async () => {
    const { browser } = await browse(() => {
      Route.post('/notes/new', ({ redirect }) => redirect.refresh().withCookie('seen', 'yes'))
      Route.post('/invite', ({ redirect }) => redirect.signedRoute('welcome', { team: 7 }, 5))
      Route.get('/welcome/:team', ({ cookie }, team) => [team, cookie('seen')])
        .name('welcome')
        .middleware('signed')
    })
    await browser.post('/notes/new').expect(302).expect('Location', '/notes/new')
    const { headers } = await browser.post('/invite').expect(302)
    await browser.get(headers.location).expect(200, ['7', 'yes'])
  })

  it('never leave the site by back() or intended()', async () => {
    const { url, browser } = await browse(() => {
      Route.post('/back', ({ redirect }) => redirect.back('/home'))
      Route.post('/intended', ({ request, redirect }) =>
        redirect.setIntendedUrl(request.input('url')).intended('/home'),
      )
    })
    const targets = {
      [`${url}/form?a=1`]: '/form?a=1',
      [`${url}//other.test`]: '/other.test',
      [`${url}@other.test/`]: '/home',
      'https://other.test/': '/home',
      '//other.test': '/home',
      '/\\other.test': '/home',
      'javascript:alert(1)': '/home',
    }
    for (const [target, location] of Object.entries(targets)) {
      await browser.post('/back').set('Referer', target).expect('Location', location)
      await browser.post('/intended').send({ url: target }).expect('Location', location)
    }
  })

  it('return a guest to where it was going, once', async () => {
    const { browser } = await browse(() => {
      Route.get('/private', ({ redirect }) => redirect.guest('/login'))
      Route.post('/login', ({ redirect }) => redirect.intended())
    })
    await browser.get('/private?a=1').expect('Location', '/login')
    await browser.post('/login').expect('Location', '/private?a=1')
    await browser.post('/login').expect('Location', '/')
  })

  it('send a form that fails validation back, and give a script the 422', async () => {
    const { url, browser } = await browse(() =>
      Route.post('/', ({ request }) => request.validate({ title: 'required' }, { required: 'Needed.' })),
    )
    await browser
      .post('/')
      .set('Referer', `${url}/users/1`)
      .field('a', 'x')
      .field('password', 's')
      .attach('f', Buffer.from('x'), 'f.txt')
      .expect(302)
      .expect('Location', '/users/1')
    await browser
      .get('/users/1')
      .expect(200, { old: { a: 'x' }, errors: { title: ['Needed.'] }, status: null })
    await browser
      .post('/')
      .accept('json')
      .expect(422, { message: 'Needed.', errors: { title: ['Needed.'] } })
  })

  it('say so when there is no session to flash to, or no target', async () => {
    const { http } = await serve({
      routes() {
        Route.get('/flash', ({ redirect }) => redirect.to('/').with('a', 1))
        Route.get('/nowhere', ({ redirect }) => redirect())
        Route.post('/form', ({ request }) => request.validate({ a: 'required' }))
      },
    })
    expect((await http.get('/flash').expect(500)).body.code).to.equal('E_NO_SESSION')
    expect((await http.get('/nowhere').expect(500)).body.code).to.equal('E_REDIRECT_TO_NOWHERE')
    await http.post('/form').accept('html').expect(422)
  })
})

describe('signed URLs', () => {
  it('pass as they were made, until they expire', async () => {
    const { app, http } = await serve({
      routes: () =>
        Route.get('/leave/:name', ({ request }) => [request.hasValidSignature('utm')])
          .name('leave')
          .middleware('signed:utm'),
    })
    const sign = (expires) => app.run(() => Route.signedUrl('leave', { name: 'é/x', list: "a b'" }, expires))
    for (const url of [sign(), sign(5), `${sign()}&utm=mail`, sign().replace('+', '%20')])
      await http.get(url).expect(200, [true])

    const forged = [
      sign().replace('x?', 'y?'),
      `${sign()}&admin=1`,
      sign(-1).replace(/expires=\d+&/, ''),
      '/leave/x',
    ]
    for (const url of forged)
      expect((await http.get(url).expect(403)).body.code).to.equal('E_INVALID_SIGNATURE')
    expect((await http.get(sign(new Date(0))).expect(403)).body.code).to.equal('E_SIGNATURE_EXPIRED')
  })
})

import { expect } from 'chai'
import { Route } from 'espalier'
import { serve } from '../helpers/application.js'
import { Browser } from '../helpers/browser.js'
import { Project } from '../helpers/project.js'
import { drivers } from './drivers.js'

const FORM = `<meta name="csrf-token" content="<%= helpers.csrfToken() %>">
<p id="status"><%= helpers.session('status') %></p>
<p id="error"><%= helpers.errors.first('email') %></p>
<form method="post" enctype="multipart/form-data">
  <%= helpers.csrfField() %>
  <input name="email" value="<%= helpers.old('email') %>">
  <input name="password" value="<%= helpers.old('password') %>">
</form>`

const PAGE = { headers: { accept: 'text/html' } }

function routes() {
  Route.get('/login', ({ response }) => response.view('login')).middleware('web')
  Route.post('/login', async ({ request, session, redirect }) => {
    const { email } = await request.validate({ email: 'required|email', password: 'required' })
    session.regenerate()
    session.put('user', email)
    return redirect.intended('/')
  }).middleware('web')
  Route.get(
    '/account',
    ({ session, redirect }) => session.get('user') ?? redirect.guest('/login'),
  ).middleware('web')
  Route.post('/logout', ({ session, redirect }) => {
    session.invalidate()
    return redirect.to('/login').with('status', 'Goodbye')
  }).middleware('web')
  Route.get('/back', ({ redirect }) => redirect.back()).middleware('web')
  Route.get('/', ({ request }) => request.validate({ sort: 'required|in:name' })).middleware('web')
  Route.get('/poll', () => ({ unread: 0 })).middleware('web')
}

const tokenIn = (page) => /name="_token" value="(\w+)"/.exec(page)[1]

describe("a form's whole trip", () => {
  let project: Project
  before(async () => void (project = await Project.create({ 'resources/views/login.ejs': FORM })))
  after(() => project.remove())

  for (const driver of drivers) {
    it(`goes from invalid input to login and logout, with sessions in ${driver.name}`, async () => {
      const { config, providers, ...backend } = await driver.open()
      const { app, url } = await serve({ root: project.root, config, providers, routes })
      const browser = new Browser(url)
      const page = async (path) => (await browser.request(path, PAGE)).text
      const post = async (path, fields) =>
        (await browser.submit(path, fields, PAGE.headers)).headers.get('location')

      expect((await browser.request('/account?tab=1', PAGE)).headers.get('location')).to.equal('/login')
      const _token = tokenIn(await page('/login'))
      expect(await post('/login', { _token, email: '"><b>', password: 'secret' })).to.equal('/login')

      const refused = await page('/login')
      expect(refused)
        .to.include('value="&quot;&gt;&lt;b&gt;"')
        .and.match(/id="error">.*valid email/)
        .and.not.include('secret')
      expect(await page('/login'))
        .to.include('name="email" value=""')
        .and.include('id="error"></p>')
        .and.include(`content="${_token}"`)

      expect(await post('/login', { _token, email: 'ada@example.com', password: 'secret' })).to.equal(
        '/account?tab=1',
      )
      expect(await page('/account')).to.equal('ada@example.com')
      expect((await browser.submit('/logout', { _token })).status).to.equal(419)
      expect(await post('/logout', { _token: tokenIn(await page('/login')) })).to.equal('/login')
      expect(await page('/login')).to.include('Goodbye')
      expect(await page('/login')).not.to.include('Goodbye')
      expect((await browser.request('/account', PAGE)).status).to.equal(302)

      await app.close()
      await backend.drop?.()
    })
  }

  it('takes the token from a multipart form', async () => {
    const browser = new Browser((await serve({ root: project.root, routes })).url)
    const body = new FormData()
    body.set('_token', tokenIn((await browser.request('/login')).text))
    expect((await browser.request('/logout', { method: 'POST', body })).status).to.equal(302)
  })

  it('shows the error where going back would ask for the refused page again', async () => {
    const { url } = await serve({ root: project.root, routes })
    const browser = new Browser(url)
    const open = (path, from?) =>
      browser.request(path, { headers: { ...PAGE.headers, ...(from && { referer: url + from }) } })

    expect((await open('/?sort=age&page=2', '/?sort=age')).headers.get('location')).to.equal('/?sort=age')
    const refused = await open('/?sort=age', '/?sort=age')
    expect(refused.status).to.equal(422)
    expect(refused.text).to.match(/<html.*The sort field is not one/s)
    // With nowhere to go back to, the way leads to the root.
    expect((await open('/')).status).to.equal(422)
  })

  it("goes back to the last page, and not to a script's or an image's URL", async () => {
    const browser = new Browser((await serve({ root: project.root, routes })).url)
    await browser.request('/login?step=2', PAGE)
    for (const headers of [
      { accept: 'application/json' },
      { 'x-requested-with': 'XMLHttpRequest' },
      { 'sec-fetch-dest': 'image' },
    ]) {
      await browser.request('/poll', { headers })
    }
    expect((await browser.request('/back', PAGE)).headers.get('location')).to.equal('/login?step=2')
  })
})

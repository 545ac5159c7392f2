import { expect } from 'chai'
import { Project } from '../helpers/project.js'
import { ADA, BEN, testApp } from '../helpers/test-app.js'
import { createUsers } from '../helpers/users.js'

const FILES = {
  'ormconfig.ts': `export default { connections: { main: { dialect: 'sqlite', database: 'app.sqlite' } } }`,
  'app/models/user.ts': `
    import { Column, Model } from 'espalier'
    export class User extends Model {
      @Column() declare email: string
      $casts = { password: 'hashed' }
      $fillable = ['email', 'password']
    }`,
  'app/guards/robot-guard.ts': `
    import { Guard } from 'espalier'
    @Guard('robot')
    export class RobotGuard { authenticate() { return { id: 'r2' } } }`,
  'app/policies/user-policy.ts': `
    import { Policy } from 'espalier'
    import { User } from '../models/user.js'
    @Policy(User)
    export class UserPolicy {
      update(user: User, other: User) { return user.is(other) }
      async slow() { return false }
    }`,
  'app/controllers/account-controller.ts': `
    import { Controller, Get, HttpContext, Post, UseMiddleware } from 'espalier'
    import { User } from '../models/user.js'
    @Controller()
    @UseMiddleware('web')
    export class AccountController {
      @Get('/login', { name: 'login' })
      @UseMiddleware('guest')
      form({ response }: HttpContext) { return response.view('login') }

      @Post('/login')
      @UseMiddleware('throttle.login')
      async login({ request, auth, redirect }: HttpContext) {
        const credentials = await request.validate({ email: 'required|email', password: 'required' })
        if (await auth.attempt(credentials)) return redirect.intended()
        return redirect.withInput().withErrors({ email: ['These credentials are wrong.'] }).back()
      }

      @Post('/logout')
      async logout({ auth, session, redirect }: HttpContext) {
        await auth.logout()
        session.invalidate()
        session.regenerateToken()
        redirect('/login')
      }

      @Get('/users/:user')
      @UseMiddleware('auth')
      show({ response }: HttpContext, user: User) { return response.view('user', { user }) }

      @Get('/users/:user/edit')
      @UseMiddleware('auth', 'can:update,user')
      edit({ response }: HttpContext, user: User) { return response.view('edit', { user }) }

      @Post('/register')
      async register({ auth, request }: HttpContext) { await auth.login(await User.create(request.only('email', 'password')), true) }

      @Post('/password')
      async changePassword({ auth, request }: HttpContext) { await (await auth.authenticate()).update(request.only('password')) }

      @Get('/robots')
      @UseMiddleware('auth:robot')
      robots({ auth }: HttpContext) { return auth.user() }
    }`,
  'resources/views/login.ejs': `<%= helpers.csrfField() %><input name="email" value="<%= helpers.old('email') %>"><p><%= errors.first('email') %></p><%= helpers.auth.guest() %>`,
  'resources/views/user.ejs': `<%= helpers.csrfField() %>Hello <%= helpers.auth.user().email %>, edit: <%= helpers.can('update', user) %>`,
  'resources/views/edit.ejs': `<%= helpers.can('slow', user) %>`,
}

describe('an application with a User model and no auth settings', () => {
  let project, app
  before(async () => (project = await Project.create(FILES)))
  after(() => project.remove())
  beforeEach(async () => {
    app = await testApp({ root: project.root })
    await createUsers()
  })

  it(`takes a form's whole trip`, async () => {
    const browser = app.client({ csrf: false }).accept('html')
    let page
    const open = async (path) => (page = (await browser.get(path).expect(200)).text)
    const submit = (path, fields) =>
      browser
        .post(path)
        .type('form')
        .send({ ...fields, _token: /name="_token" value="([^"]+)"/.exec(page)[1] })

    await browser.get('/users/1').assertRedirect('/login')
    expect(await open('/login')).to.include('value=""><p></p>true')
    await browser.post('/login').type('form').send(ADA).expect(419)

    await submit('/login', { email: '"><b>ada', password: 'x' })
      .assertRedirect('/login')
      .assertInvalid('email')
      .assertSessionMissing('_old_input.password')
    expect(await open('/login'))
      .to.include('value="&quot;&gt;&lt;b&gt;ada"')
      .and.include('valid email address')
    expect(await open('/login')).to.include('value=""><p></p>')

    await submit('/login', { ...ADA, password: 'wrong' })
      .assertRedirect('/login')
      .assertGuest()
    expect(await open('/login')).to.include(`value="${ADA.email}"><p>These credentials are wrong.</p>`)

    await submit('/login', ADA).assertRedirect('/users/1').assertAuthenticatedAs({ id: 1 })
    await submit('/logout').expect(419)
    expect(await open('/users/1')).to.include(`Hello ${ADA.email}, edit: true`)
    expect(await open('/users/2')).to.include('edit: false')

    await submit('/logout').assertRedirect('/login').assertGuest()
    await browser.get('/users/1').assertRedirect('/login')
  })

  it('registers a user, and follows a password that is saved on the model', async () => {
    const [here, there] = [app.client().accept('json'), app.client().accept('json')]
    const account = { email: 'cy@example.com', password: 'first' }
    await here
      .post('/register')
      .send(account)
      .expect('Set-Cookie', /remember_web=/)
    await there.post('/login').send(account).assertAuthenticatedAs({ id: 3 })
    await here.post('/password').send({ password: 'second' })
    await here.get('/users/3').expect(200)
    await there.get('/users/3').expect(401)
    await there
      .post('/login')
      .send({ ...account, password: 'second' })
      .assertAuthenticated()
  })

  it('finds the guards and policies of app/, and gives can: the bound model', async () => {
    const client = app.client().accept('json')
    await client.get('/robots').expect(200, { id: 'r2' })
    await client.get('/users/9/edit').expect(401)
    await client.post('/login').send(BEN)
    await client.get('/users/1/edit').expect(403)
    await client.get('/users/9/edit').expect(404)
    await client.get('/users/2/edit').expect(500, /E_ASYNC_RULE_IN_VIEW/)
  })
})

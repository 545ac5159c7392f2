import { join } from 'node:path'
import { expect } from 'chai'
import { EmailVerification } from 'espalier'
import { createTestApp, type TestApplication } from 'espalier/testing'
import { User } from '../app/models/user.js'

const email = 'reader@example.com'
const password = 'a long password'
const another = { password: 'another password', password_confirmation: 'another password' }

describe('an account', () => {
  let app: TestApplication
  let user: User

  before(async () => {
    app = await createTestApp({ root: join(import.meta.dirname, '..') })
  })
  beforeEach(async () => {
    user = await User.create({ name: 'Reader', email, password })
  })
  afterEach(() => app.reset())
  after(() => app.close())

  async function apiClient(secret = password) {
    const { body } = await app.client().post('/api/login').send({ email, password: secret }).expect(200)
    return app.client().auth(body.token, { type: 'bearer' })
  }

  it('gets a new password by a link that works once, which logs its devices out', async () => {
    const [device, browser] = [await apiClient(), app.client()]
    await browser.get('/forgot-password').expect(200)
    await browser.post('/forgot-password').type('form').send({ email }).assertRedirect('/forgot-password')

    const link = (await app.mail.assertSent({ to: email })).link('/reset-password')
    const form = { token: link.split('/').at(-1), ...another }
    await browser.get(link).expect(200)
    await browser.post('/reset-password').type('form').send(form).assertRedirect('/login')

    await app.client().post('/api/reset-password').send(form).expect(422).assertInvalid('token')
    await device.get('/api/user').expect(401)
    await apiClient(another.password)
  })

  it('does not tell whether an address is known', async () => {
    await app.client().post('/api/forgot-password').send({ email: 'nobody@example.com' }).expect(204)

    await app.mail.assertNothingSent()
  })

  it('confirms its address, and a new one afresh', async () => {
    const browser = app.client()
    await browser.post('/login').type('form').send({ email, password }).assertAuthenticated()
    await EmailVerification.send(user)
    const link = (await app.mail.assertSent({ to: email })).link('/verify-email')
    await browser.get('/verify-email').expect(200)
    await browser.get(link).assertRedirect('/')
    expect((await user.refresh()).email_verified_at).not.to.equal(null)

    const change = { email: 'new@example.com', your_password: password }
    await browser.put('/settings/email').type('form').send(change).assertValid()

    await app.mail.assertSent({ to: change.email })
    await browser.get(link).assertRedirect('/verify-email')
    expect((await user.refresh()).email_verified_at).to.equal(null)
  })

  it('changes its name, and its password if it knows the old one', async () => {
    const [device, other] = [await apiClient(), await apiClient()]
    await app
      .client()
      .actingAs(user)
      .get('/settings')
      .expect(200, /Reader/)

    await device
      .put('/api/user/name')
      .send({ name: 'Writer' })
      .expect(200, /Writer/)
    await device
      .put('/api/user/password')
      .send({ current_password: 'a guess', ...another })
      .expect(422)
    await device
      .put('/api/user/password')
      .send({ current_password: password, ...another })
      .expect(204)

    await device.get('/api/user').expect(200)
    await other.get('/api/user').expect(401)
  })
})

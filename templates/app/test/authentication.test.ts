import { join } from 'node:path'
import { expect } from 'chai'
import { createTestApp, type TestApplication } from 'espalier/testing'
import { User } from '../app/models/user.js'

const credentials = { email: 'reader@example.com', password: 'a long password' }
const account = { name: 'Reader', ...credentials }

describe('authentication', () => {
  let app: TestApplication

  // The test kit makes a database of its own, so tests never touch yours.
  before(async () => {
    app = await createTestApp({ root: join(import.meta.dirname, '..') })
  })
  afterEach(() => app.reset())
  after(() => app.close())

  it('registers in a browser', async () => {
    const browser = app.client()
    const form = { ...account, password_confirmation: account.password }
    await browser.get('/register').expect(200)

    await browser.post('/register').type('form').send(form).assertRedirect('/').assertAuthenticated()

    await browser.get('/').expect(200, /Hello, Reader/)
  })

  it('logs a browser in and out', async () => {
    await User.create(account)
    const browser = app.client()
    await browser.get('/login').expect(200)

    await browser.post('/login').type('form').send(credentials).assertRedirect('/').assertAuthenticated()
    await browser.post('/logout').assertRedirect('/').assertGuest()
  })

  it('gives an API client a token, until it logs out', async () => {
    const client = app.client()
    await client.post('/api/register').send(account).expect(201)

    const { token } = (await client.post('/api/login').send(credentials).expect(200)).body
    const { body } = await client.get('/api/user').auth(token, { type: 'bearer' }).expect(200)

    expect(body).to.include({ name: account.name, email: account.email })
    await client.post('/api/logout').auth(token, { type: 'bearer' }).expect(204)
    await client.get('/api/user').auth(token, { type: 'bearer' }).expect(401)
  })

  it('refuses a wrong password', async () => {
    await User.create(account)
    const guess = { ...credentials, password: 'another password' }

    await app.client().post('/api/login').send(guess).expect(422).assertInvalid('email')
    await app.client().post('/login').type('form').send(guess).assertInvalid('email').assertGuest()
  })

  it('refuses an address that is taken, however it is written', async () => {
    await User.create(account)
    const second = { ...account, email: account.email.toUpperCase() }

    await app.client().post('/api/register').send(second).expect(422).assertInvalid('email')
  })
})

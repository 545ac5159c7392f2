import { expect } from 'chai'
import * as espalier from 'espalier'
import { Events, Route } from 'espalier'
import { engines } from '../helpers/engines.js'
import { ADA, testApp } from '../helpers/test-app.js'
import { createUsers } from '../helpers/users.js'

const NAMES = [
  'Attempting',
  'Failed',
  'Login',
  'Logout',
  'CurrentDeviceLogout',
  'OtherDeviceLogout',
  'Lockout',
]

describe("authentication's events", () => {
  let client, events
  const names = () => events.map((event) => event.constructor.name)

  beforeEach(async () => {
    const routes = () => {
      Route.post('/login', async ({ auth, request }) => ({
        ok: await auth.attempt(request.only('email', 'password'), request.boolean('remember')),
      })).middleware('web', 'throttle.login:email,2')
      Route.post('/do/:method', async ({ auth, request }) => {
        await auth.guard()[request.route('method')](ADA.password)
        return {}
      }).middleware('web')
    }
    const auth = { providers: { users: { driver: 'database', table: 'users' } } }
    client = (await testApp({ routes, config: { auth } }, engines[0])).client()
    await createUsers()
    events = []
    for (const name of NAMES) Events.listen(espalier[name], (event) => events.push(event))
  })

  it('tells of logins and each kind of logout, with no password or hash', async () => {
    await client
      .post('/login')
      .send({ ...ADA, remember: true })
      .expect(200, { ok: true })
    await client.post('/do/logoutOtherDevices').expect(200)
    await client.post('/do/logout').expect(200)
    await client.post('/do/logout').expect(200)
    await client.post('/login').send(ADA)
    await client.post('/do/logoutCurrentDevice').expect(200)
    expect(names().join(' ')).to.equal(
      'Attempting Login OtherDeviceLogout Logout Attempting Login CurrentDeviceLogout',
    )
    expect(events[1]).to.include({ guard: 'web', remember: true })
    expect(events.flatMap(({ user }) => user?.email ?? [])).to.deep.equal(Array(5).fill(ADA.email))
    expect(JSON.stringify(events)).not.to.match(/analytical|password|argon|\$2y|remember_token/)
  })

  it('tells of failures, and once of a lockout', async () => {
    await client.post('/login').send({ email: 'nobody@example.com', password: 'guess' })
    for (const status of [200, 200, 429, 429])
      await client.post('/login').accept('json').send({ email: ADA.email, password: 'guess' }).expect(status)
    expect(names().join(' ')).to.equal('Attempting Failed Attempting Failed Attempting Failed Lockout')
    expect([events[1].user, events[3].user.id]).to.deep.equal([null, 1])
    expect(events[3].credentials).to.deep.equal({ email: ADA.email })
    expect({ ...events[6] }).to.deep.equal({ account: ADA.email, ip: '127.0.0.1' })
  })
})

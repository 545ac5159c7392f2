import { expect } from 'chai'
import { DB, Model, Route, Schema } from 'espalier'
import { serve } from '../helpers/application.js'
import { Browser } from '../helpers/browser.js'
import { engines } from '../helpers/engines.js'
import { latch } from '../helpers/waiting.js'

class User extends Model {}

for (const engine of engines) {
  describe(`remember-me on ${engine.name}`, () => {
    let database
    before(async () => (database = await engine.scratch()))
    after(() => database.drop())

    it('remembers each of several first logins at once, whatever the row held', async () => {
      let arrived = 0
      let together = latch()
      const { url } = await serve({
        config: {
          database: database.config,
          session: { driver: 'memory' },
          auth: { providers: { users: { driver: 'eloquent', model: User } } },
        },
        routes() {
          Route.get('/in', async ({ auth }) => {
            if (++arrived % 3 === 0) together.open()
            await together.opened
            await auth.loginUsingId(1, true)
          }).middleware('web')
          Route.get('/me', async ({ auth }) => ({ id: await auth.id() })).middleware('web')
        },
      })
      await Schema.create('users', (table) => {
        table.id()
        table.string('password')
        table.string('remember_token', 100).nullable()
      })
      await DB.table('users').insert({ id: 1, password: 'unused' })

      for (const held of [null, '', 'of another framework']) {
        await DB.table('users').update({ remember_token: held })
        together = latch()
        const devices = [1, 2, 3].map(() => new Browser(url))
        await Promise.all(devices.map((device) => device.request('/in')))
        for (const device of devices) {
          device.cookies.delete('espalier_session')
          expect((await device.request('/me')).body).to.eql({ id: 1 })
        }
      }
    })
  })
}

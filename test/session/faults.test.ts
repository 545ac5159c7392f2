import { setTimeout as sleep } from 'node:timers/promises'
import { expect } from 'chai'
import { DB, ServiceProvider } from 'espalier'
import { DatabaseStore } from '../../src/session/stores/database-store.js'
import { FileStore } from '../../src/session/stores/file-store.js'
import { HandlerStore } from '../../src/session/stores/handler-store.js'
import { MemcachedStore } from '../../src/session/stores/memcached-store.js'
import { MemoryStore } from '../../src/session/stores/memory-store.js'
import { RedisStore } from '../../src/session/stores/redis-store.js'
import { type Backend, drivers } from './drivers.js'
import { site } from './site.js'

/** Makes every store wait before it writes, while reads stay quick. Gives the function that undoes this. */
function slowDownWrites() {
  const stores = [DatabaseStore, FileStore, HandlerStore, MemcachedStore, MemoryStore, RedisStore]
  const undo = stores.flatMap(({ prototype }) =>
    ['create', 'replace'].map((name) => {
      const write = prototype[name]
      prototype[name] = async function (...values) {
        await sleep(30)
        return write.apply(this, values)
      }
      return () => void (prototype[name] = write)
    }),
  )
  return () => undo.forEach((each) => each())
}

class EveryoneExists extends ServiceProvider {
  override boot() {
    this.$app.auth.provider('everyone', () => ({ retrieveById: (id) => ({ id }) }) as never)
  }
}

const whoAmI = ({ auth }) => auth.id()

for (const driver of drivers) {
  describe(`a visitor with sessions in ${driver.name}`, () => {
    let backend: Backend
    before(async () => void (backend = await driver.open()))
    after(() => backend.drop?.())

    const open = (session = {}) =>
      site(
        {
          ...backend.config,
          session: { ...backend.config.session, ...session },
          auth: { providers: { users: { driver: 'everyone' } } },
        },
        { providers: [EveryoneExists, ...(backend.providers ?? [])] },
      )

    describe('when the store is slow', () => {
      let undo
      before(() => void (undo = slowDownWrites()))
      after(() => undo())

      for (const [way, action] of Object.entries({
        'a new or a stored session': ({ redirect }) => redirect.to('/next').with('status', 'Saved'),
        "Express's own redirect": ({ session, res }) => (
          session.flash('status', 'Saved'),
          res.redirect('/next')
        ),
        'a new id': ({ session, redirect }) =>
          session.regenerate() && redirect('/next').with('status', 'Saved'),
      })) {
        it(`sees a flash once, following a redirect at once, with ${way}`, async () => {
          const { visitor } = await open()
          for (let round = 0; round < 2; round++) {
            expect((await visitor.send(action)).status).to.equal(302)
            expect(await visitor.data()).to.deep.equal({ status: 'Saved' })
            expect(await visitor.data()).to.deep.equal({})
          }
        })
      }
    })

    it('logs in under a new id with the cart kept, and stays logged out past a slow request', async () => {
      const { visitor } = await open()
      await visitor.run(({ session }) => session.push('cart', 'book'))
      const asGuest = visitor.clone()
      await visitor.run(({ auth }) => auth.login({ id: 7 }))
      expect(await visitor.run(whoAmI)).to.equal(7)
      expect(await visitor.data()).to.deep.include({ cart: ['book'] })
      expect(await asGuest.data()).to.deep.equal({})

      const asUser = visitor.clone()
      const finishSlow = await visitor.begin(async ({ auth, session }) =>
        session.put('late', await auth.id()),
      )
      await visitor.run(({ auth }) => auth.logout())
      await finishSlow()
      for (const each of [visitor, asUser]) expect(await each.run(whoAmI)).to.equal(null)
      expect(await visitor.data()).to.deep.equal({ cart: ['book'] })
    })

    for (const [secure, headers] of [
      [undefined, { 'x-forwarded-proto': 'https' }],
      [true, { 'x-forwarded-proto': 'https' }],
      [true, { forwarded: 'for=192.0.2.1;proto=https' }],
      [true, {}],
    ] as const) {
      it(`is warned of once behind a proxy that is not trusted (${JSON.stringify({ secure, ...headers })})`, async () => {
        const { newVisitor, logs } = await open({ secure })
        for (const visitor of [newVisitor(), newVisitor()]) await visitor.send(() => 'ok', { headers })
        const warnings = logs.filter(({ level }) => level === 'warn')
        expect(warnings).to.have.length(1)
        expect(warnings[0].msg).to.include('http.trustProxies')
      })
    }

    if (driver.name.startsWith('database')) {
      it('has a row that names the user, from login to logout', async () => {
        const { visitor } = await open()
        const userAfter = async (action) => {
          const id = await visitor.run(async (context) => (await action(context), context.session.id))
          return DB.table('sessions').where('id', id).pluck('user_id')
        }
        expect([...(await userAfter(({ session }) => session.put('a', 1)))]).to.deep.equal([null])
        expect([...(await userAfter(({ auth }) => auth.login({ id: 7 })))]).to.deep.equal(['7'])
        expect([...(await userAfter(({ session }) => session.regenerate()))]).to.deep.equal(['7'])
        expect([...(await userAfter(({ session }) => session.put('a', 2)))]).to.deep.equal(['7'])
        expect([...(await userAfter(({ auth }) => auth.logout()))]).to.deep.equal([null])
        await userAfter(({ auth }) => auth.login({ id: 8 }))
        expect([...(await userAfter(({ session }) => session.flush()))]).to.deep.equal([null])
      })
    }
  })
}

import { setTimeout as sleep } from 'node:timers/promises'
import { expect } from 'chai'
import { sign } from 'cookie-signature'
import { KEY } from '../helpers/application.js'
import { eventually } from '../helpers/waiting.js'
import { type Backend, drivers } from './drivers.js'
import { site } from './site.js'

for (const driver of drivers) {
  describe(`sessions in ${driver.name}`, () => {
    let backend: Backend
    before(async () => void (backend = await driver.open()))
    after(() => backend.drop?.())

    async function open(session = {}) {
      const config = { ...backend.config, session: { ...backend.config.session, ...session } }
      const opened = await site(config, { providers: backend.providers })
      await opened.visitor.run(() => {})
      return opened
    }

    it('keeps each value exactly, for its own visitor', async () => {
      const { visitor, newVisitor } = await open()
      const values = {
        text: `履歴書 🌳 \0 \ud800 '"\\ ?`,
        nested: { list: [1, null, false, { deep: 0.1 }], empty: {} },
        exotic: [new Date(5), 2n ** 70n, Buffer.from([0, 255]), -0, NaN, -Infinity],
        lookalike: { __type: 'date', value: 'not a date' },
        cookie: 'chocolate',
        _espalier: { token: 'mine' },
        _revision: '0123456789abcdef',
        __type: 'bigint',
        long: 'é'.repeat(100_000),
      }
      await visitor.run(({ session }) => session.put(values))
      expect(await visitor.data()).to.deep.equal(values)
      expect(await newVisitor().data()).to.deep.equal({})
    })

    it('keeps the keys of two overlapping requests, without either waiting', async () => {
      const { visitor } = await open()
      await visitor.run(({ session }) => session.put({ gone: 1, 'user.name': 'a' }))
      const finishSlow = await visitor.begin(({ session }) => session.put('user.slow', 1))
      await visitor.run(({ session }) => {
        session.put('user.name', 'A')
        session.forget('gone')
      })
      await finishSlow()
      expect(await visitor.data()).to.deep.equal({ user: { name: 'A', slow: 1 } })
    })

    it('lets the later of two writes win, also when it restates what it had read', async () => {
      const { visitor } = await open()
      await visitor.run(({ session }) => session.put('theme', 'dark'))
      const finishSlow = await visitor.begin(({ session }) => session.put('theme', 'dark'))
      await visitor.run(({ session }) => session.put('theme', 'light'))
      await finishSlow()
      expect(await visitor.data()).to.deep.equal({ theme: 'dark' })
    })

    it('merges thirty overlapping requests', async () => {
      const { visitor } = await open()
      const finishers = await Promise.all(
        Array.from({ length: 30 }, (_, n) =>
          visitor.begin(({ session }) => {
            session.put(`keys.k${n}`, n)
            session.push('list', n)
            session.increment('count')
          }),
        ),
      )
      await Promise.all(finishers.map((finish) => finish()))
      const { keys, list, count } = await visitor.data()
      expect([Object.keys(keys).length, new Set(list as number[]).size, count]).to.deep.equal([30, 30, 30])
    })

    it('shows a flash once, whatever overlaps it', async () => {
      const { visitor } = await open()
      const finishEarlier = await visitor.begin(({ session }) => session.put('a', 1))
      await visitor.run(({ session }) => session.flash('status', 'Saved'))
      await finishEarlier()
      const finishLater = await visitor.begin(({ session }) => session.put('b', 2))
      expect(await visitor.data()).to.deep.equal({ a: 1, status: 'Saved' })
      await finishLater()
      expect(await visitor.data()).to.deep.equal({ a: 1, b: 2 })
    })

    it('does not end a new flash with an old one of the same key', async () => {
      const { visitor } = await open()
      await visitor.run(({ session }) => session.flash('status', 'Saved'))
      const finishSlow = await visitor.begin(() => {})
      await visitor.run(({ session }) => session.flash('status', 'Saved'))
      await finishSlow()
      expect(await visitor.data()).to.deep.equal({ status: 'Saved' })
      expect(await visitor.data()).to.deep.equal({})
    })

    it('gives a new id at login, and keeps the items, also those stored meanwhile', async () => {
      const { visitor } = await open()
      await visitor.run(({ session }) => session.push('cart', 'book'))
      const before = visitor.clone()
      const finishLogin = await visitor.begin(({ session }) => {
        session.regenerate()
        session.put('user', 7)
      })
      await visitor.run(({ session }) => session.push('cart', 'pen'))
      await finishLogin()
      expect(visitor.cookies.get('espalier_session')).not.to.equal(before.cookies.get('espalier_session'))
      expect(await visitor.data()).to.deep.equal({ cart: ['book', 'pen'], user: 7 })
      expect(await before.data()).to.deep.equal({})
    })

    for (const [end, left] of [
      ['invalidate', {}],
      ['regenerate', { user: 7 }],
    ] as const) {
      it(`never stores or sends an id again after ${end}()`, async () => {
        const { visitor, logs } = await open()
        await visitor.run(({ session }) => session.put('user', 7))
        const before = visitor.clone()
        const finishWriter = await visitor.begin(({ session }) => session.put('late', true))
        const finishRegenerator = await visitor.begin(({ session }) => session.regenerate())
        await visitor.run(({ session }) => session[end]())
        const count = await backend.count?.()

        for (const finish of [finishWriter, finishRegenerator]) {
          expect(await finish()).to.deep.include({ status: 200, setCookies: [] })
        }
        expect(await before.send(({ session }) => session.all())).to.deep.include({
          body: {},
          setCookies: [],
        })
        expect(await visitor.data()).to.deep.equal(left)
        expect(await backend.count?.()).to.equal(count)
        expect(logs.map(({ msg }) => msg).join()).to.include('was not saved')
      })
    }

    it('brings nothing of an ended session into a slow login', async () => {
      const { visitor } = await open()
      await visitor.run(({ session }) => session.put('secret', 1))
      const finishLogin = await visitor.begin(({ session }) => session.regenerate() && session.put('user', 8))
      await visitor.run(({ session }) => session.invalidate())
      await finishLogin()
      expect(await visitor.data()).to.deep.equal({ user: 8 })
    })

    it('never adopts an id that it did not store', async () => {
      const { newVisitor } = await open()
      const path = '../../a b\n'.repeat(3)
      for (const cookie of [
        'mine',
        `s:${sign('mine', 'other key')}`,
        `s:${sign('mine', KEY)}`,
        `s:${sign(path, KEY)}`,
        's:',
        '%',
      ]) {
        const visitor = newVisitor()
        visitor.cookies.set('espalier_session', encodeURIComponent(cookie))
        expect(await visitor.run(({ session }) => session.increment('n') && session.id)).to.match(
          /^[0-9a-f]{40}$/,
        )
        expect(await visitor.data()).to.deep.equal({ n: 1 })
      }
    })

    it('refuses a session that is too large, and leaves it and its neighbours as they were', async () => {
      const { visitor } = await open()
      const finishers = [
        await visitor.begin(({ session }) => session.put('a', 1)),
        await visitor.begin(({ session }) => session.put({ b: 2, huge: 'x'.repeat(1_000_000) })),
        await visitor.begin(({ session }) => session.put('c', 3)),
      ]
      const responses = await Promise.all(finishers.map((finish) => finish()))
      expect(responses.map(({ status }) => status)).to.deep.equal([200, 413, 200])
      expect(responses[1].body.message).to.include('session.maxSize')
      expect(await visitor.data()).to.deep.equal({ a: 1, c: 3 })
    })

    it('ends a session that lies idle', async () => {
      const { visitor } = await open({ lifetime: 0.002 })
      await visitor.run(({ session }) => session.put('a', 1))
      await sleep(150)
      expect(await visitor.data()).to.deep.equal({})
    })

    if (driver.collected) {
      it('collects expired sessions by itself, and no others', async () => {
        const own = await driver.open()
        const start = (lifetime) =>
          site({ ...own.config, session: { ...own.config.session, lifetime } }, { providers: own.providers })
        const lasting = await start(10)
        await lasting.visitor.run(({ session }) => session.put('a', 1))
        await lasting.app.session.collect()
        expect(await lasting.visitor.data()).to.deep.equal({ a: 1 })
        await lasting.app.close()

        const brief = await start(0.001)
        await brief.visitor.run(({ session }) => session.put('a', 1))
        // Only the file driver knows each session's own expiry; the others go by the lifetime of the collector.
        await eventually(async () => (await own.count()) === (driver.name === 'file' ? 1 : 0))
        await brief.app.close()
        await own.drop?.()
      })
    }
  })
}

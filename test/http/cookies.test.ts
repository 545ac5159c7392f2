import { expect } from 'chai'
import { EncryptCookies, Middleware, Route } from 'espalier'
import fc from 'fast-check'
import { KEY, serve } from '../helpers/application.js'

function routes() {
  Route.post('/', ({ request, response }) => {
    for (const [name, ...rest] of request.input('cookies')) response.cookie(name, ...rest)
  })
  Route.get('/', ({ cookie }) => cookie.all())
  Route.get('/web', ({ request }) => [request.cookie('a'), request.cookie.get('b', 'none')]).middleware(
    'cookies',
  )
  Route.delete('/', ({ cookie }) => void cookie.set('a', 'x').expire('a'))
}

async function site(config = {}, middleware = []) {
  const { http } = await serve({
    routes,
    middleware,
    config: { ...config, http: { middleware: [], ...config.http } },
  })
  const set = async (...cookies) => (await http.post('/').send({ cookies }).expect(200)).headers['set-cookie']
  const read = async (header) => (await http.get('/').set('Cookie', header).expect(200)).body
  return { http, set, read }
}

const pair = (line) => line.split(';')[0]

describe('cookies', () => {
  it('are encrypted, authenticated and bound to their name, on any route', async () => {
    const { http, set, read } = await site()
    const [line] = await set(['a', 'secret'])
    expect(line).to.match(/^a=v1\.[\w-]+; Path=\/; HttpOnly; SameSite=Lax$/)
    await http.get('/web').set('Cookie', pair(line)).expect(200, ['secret', 'none'])
    expect(await read(`a=planted; ${pair(line)}`)).to.deep.equal({ a: 'secret' })
    for (const forged of [pair(line).replace('a=', 'b='), `${pair(line)}A`, 'a=secret'])
      expect(await read(forged)).to.deep.equal({})
  })

  it('still open after the key is rotated', async () => {
    const [line] = await (await site()).set(['a', 'old'])
    const key = 'another-key-of-thirty-two-characters'
    expect(await (await site({ app: { key, previousKeys: [KEY] } })).read(pair(line))).to.deep.equal({
      a: 'old',
    })
    expect(await (await site({ app: { key } })).read(pair(line))).to.deep.equal({})
  })

  it('stay plain when a setting or a subclass says so', async () => {
    @Middleware('cookies')
    class Cookies extends EncryptCookies {
      $except = ['b']
    }
    const { set, read } = await site({ http: { cookies: { except: ['ui_*'] } } }, [Cookies])
    expect((await set(['ui_theme', 'dark'], ['b', 'x; y'])).map(pair)).to.deep.equal([
      'ui_theme=dark',
      'b=x%3B%20y',
    ])
    expect(await read('ui_theme="dark"; b=100%; a=1')).to.deep.equal({ ui_theme: 'dark', b: '100%' })
  })

  it('take attributes by position or by name, and expire', async () => {
    const { http, set } = await site()
    const [first, second] = await set(
      ['a', 1, 5, '/x', 'app.test', true, false],
      ['b', 1, { sameSite: 'none' }],
    )
    expect(first).to.match(/; Max-Age=300; Expires=.+; Domain=app\.test; Path=\/x; Secure; SameSite=Lax$/)
    expect(second).to.match(/; HttpOnly; Secure; SameSite=None$/)
    expect((await http.delete('/')).headers['set-cookie']).to.deep.equal([
      'a=; Max-Age=0; Expires=Thu, 01 Jan 1970 00:00:00 GMT; Path=/; HttpOnly; SameSite=Lax',
    ])
  })

  it('last as long as browsers allow, are partitioned or open to scripts, and go with a response', async () => {
    const { http } = await serve({
      routes: () =>
        Route.get('/', ({ cookie, response }) => {
          cookie.forever('a', 'x').set('b', 'y', { partitioned: true, httpOnly: false, encrypt: false })
          return response.withoutCookie('c', '/shop', 'app.test')
        }),
    })
    const [a, b, c] = (await http.get('/')).headers['set-cookie']
    expect(a).to.include(`Max-Age=${400 * 86_400};`)
    expect(b).to.equal('b=y; Path=/; Secure; Partitioned; SameSite=Lax')
    expect(c).to.match(/^c=; Max-Age=0;.* Domain=app.test; Path=\/shop;/)
  })

  it('refuse what a browser would drop or misread', async () => {
    const { http } = await site()
    const codeFor = async (...cookie) =>
      (
        await http
          .post('/')
          .send({ cookies: [cookie] })
          .expect(500)
      ).body.code
    expect(await codeFor('a', 'x'.repeat(4000))).to.equal('E_COOKIE_TOO_LARGE')
    for (const cookie of [
      ['a;b', 'x'],
      ['a', {}],
      ['a', 'x', 1, '/; Domain=other.test'],
    ])
      expect(await codeFor(...cookie)).to.equal('E_INVALID_COOKIE')
  })

  describe('properties', () => {
    const run = { seed: 20_261_221, numRuns: 60 }
    const names = fc.stringMatching(/^[A-Za-z][\w!#$%&'+.^`|~-]{0,8}$/)
    const jars = fc.dictionary(names, fc.string({ unit: 'binary' }), {
      minKeys: 1,
      maxKeys: 4,
      noNullPrototype: true,
    })

    for (const [kind, except] of [
      ['encrypted', []],
      ['plain', ['*']],
    ] as const) {
      it(`any text comes back from ${kind} cookies`, async () => {
        const { set, read } = await site({ http: { cookies: { except } } })
        const comesBack = async (jar) => {
          const lines = await set(...Object.entries(jar))
          expect(await read(lines.map(pair).join('; '))).to.deep.equal(jar)
        }
        await fc.assert(fc.asyncProperty(jars, comesBack), run)
      })
    }

    it('no rubbish beside a cookie breaks or changes it', async () => {
      const { read } = await site({ http: { cookies: { except: ['*'] } } })
      const pieces = ['=', ';', '"', '%', '%E9', '%00', ' ', ',', '\\', 'x', 'é', '__proto__', 'constructor']
      const rubbish = fc.string({ unit: fc.constantFrom(...pieces) })
      const survives = async (before, after) => {
        expect((await read(`${before}; kept=a%3Db; ${after}`)).kept).to.equal('a=b')
      }
      await fc.assert(fc.asyncProperty(rubbish, rubbish, survives), run)
    })
  })
})

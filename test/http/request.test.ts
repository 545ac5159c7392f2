import { expect } from 'chai'
import { Action, Request, Route, TrustHosts, TrustProxies } from 'espalier'
import { serve } from '../helpers/application.js'
import { expectFailure } from '../helpers/failure.js'

/** Gives the request that the server saw. */
async function received(send, options = {}) {
  let seen
  const { http } = await serve({
    ...options,
    routes: () => Route.any('/:section?/:id?', ({ request }) => void (seen = request)).name('admin.show'),
  })
  await send(http).expect(200)
  return seen
}

const withInput = (input) => received((http) => http.post('/').send(input))

describe('the request', () => {
  it('reads input, then route parameters, as properties that hide no method', async () => {
    const request = await received((http) => http.post('/a/7?q=1').send({ section: 'b', all: 1, body: 'x' }))
    expect([request.section, request.id, request.q, request.body, request.none]).to.deep.equal([
      'b',
      '7',
      '1',
      'x',
      null,
    ])
    expect(request.all().all).to.equal(1)
    expect(request).to.be.instanceOf(Request)
    expect([request.route(), request.route('id')]).to.deep.equal([
      { name: 'admin.show', path: '/:section?/:id?' },
      '7',
    ])
  })

  it('converts to text, numbers, lists and collections', async () => {
    const request = await withInput({
      n: '12.9 kg',
      word: 'abc',
      big: '9007199254740993',
      list: ['a', 'b'],
      zero: 0,
    })
    expect(
      ['n', 'word', 'big', 'list', 'zero', 'none'].map((name) => request.integer(name, 5)),
    ).to.deep.equal([12, 5, 5, 5, 0, 5])
    expect([request.integer('none'), request.float('n')]).to.deep.equal([0, 12.9])
    expect(['zero', 'list', 'none'].map((name) => request.string(name))).to.deep.equal(['0', '', ''])
    expect(['list', 'word', 'none'].map((name) => request.array(name))).to.deep.equal([
      ['a', 'b'],
      ['abc'],
      [],
    ])
    const visited = []
    request.collect('list').each((item) => visited.push(item))
    expect(visited).to.eql(['a', 'b'])
    expect(request.collect('list').last()).to.equal('b')
    expect([request.collect().get('word'), request.collect().filter(Boolean).count()]).to.deep.equal([
      'abc',
      4,
    ])
    expect(JSON.stringify(request.collect(['zero']))).to.equal('{"zero":0}')
  })

  it('collects named fields with their names', async () => {
    const request = await withInput({ a: 1, b: 0, 'c.d': 3, sizes: { s: 2, m: 4 } })
    const fields = request.collect().except('sizes')
    const seen = []
    fields.each((value, name) => seen.push([name, value]) < 2)
    expect(seen.flat()).to.eql(['a', 1, 'b', 0])
    expect(fields.all()).to.eql({ a: 1, b: 0, 'c.d': 3 })
    expect([fields.keys().all(), fields.get('c.d'), fields.has('sizes'), fields.sum()]).to.eql([
      ['a', 'b', 'c.d'],
      3,
      false,
      4,
    ])
    expect(
      fields
        .filter()
        .only('a', 'b')
        .map((value, name) => name + value)
        .all(),
    ).to.eql({ a: 'a1' })
    expect(fields.partition(Boolean).map((side) => side.all())).to.eql([{ a: 1, 'c.d': 3 }, { b: 0 }])
    const sizes = request.collect('sizes')
    expect([sizes.toArray(), sizes.max(), sizes.min(), [...sizes]]).to.eql([{ s: 2, m: 4 }, 4, 2, [2, 4]])
  })

  it("is given to an action by its type, the framework's or the Fetch API's", async () => {
    class Echo {
      @Action() async both(own: Request, standard: globalThis.Request) {
        return [own.input('a'), await standard.json()]
      }
    }
    const { http } = await serve({ routes: () => Route.post('/', [Echo, 'both']) })
    await http
      .post('/')
      .send({ a: 1 })
      .expect(200, [1, { a: 1 }])
  })

  it('lets a checkbox override the hidden field before it', async () => {
    const request = await withInput('on=0&on=1&off=0')
    expect([
      request.boolean('on'),
      request.boolean('off', true),
      request.boolean('none', true),
    ]).to.deep.equal([true, false, true])
  })

  it('reads dates and enums', async () => {
    enum Size {
      Small,
      Large,
    }
    const request = await withInput({
      day: '2024-02-29',
      local: '15/01/2024 10:00',
      bad: '2023-02-29',
      size: '0',
      name: 'Large',
      sizes: [1, 9, '0'],
    })
    expect(request.date('day').toISOString()).to.equal('2024-02-29T00:00:00.000Z')
    expect(request.date('local', '!d/m/Y H:i', 'Europe/Madrid').toISOString()).to.equal(
      '2024-01-15T09:00:00.000Z',
    )
    expect(request.date('none')).to.equal(null)
    await expectFailure(() => request.date('bad'), 'E_VALIDATION_FAILED', 'bad')
    expect([
      request.enum('size', Size),
      request.enum('name', Size),
      request.enum('name', Size, 1),
    ]).to.deep.equal([0, null, 1])
    expect([request.enum('name', ['Large']), request.enums('sizes', Size)]).to.deep.equal(['Large', [1, 0]])
  })

  it('takes wildcards in only, except and has, and leaves the input as it was', async () => {
    const input = {
      items: [
        { id: 1, cost: 2 },
        { id: 3, cost: 4 },
      ],
      'hub.mode': 'on',
    }
    const request = await withInput(input)
    expect(request.only('items.*.id')).to.deep.equal({ items: [{ id: 1 }, { id: 3 }] })
    expect(request.except('items.*.cost', 'hub.mode')).to.deep.equal({ items: [{ id: 1 }, { id: 3 }] })
    expect([request.has('items.*.id'), request.has('items.*.no'), request.input('hub.mode')]).to.deep.equal([
      true,
      false,
      'on',
    ])
    expect(request.all()).to.deep.equal(input)
  })

  it('calls back by presence, and merges', async () => {
    const request = await withInput({ name: 'Ana', blank: '' })
    const [yes, no] = [(value = 'yes') => value ?? 'null', () => 'no']
    expect(['name', 'blank', 'none'].map((name) => request.whenHas(name, yes, no))).to.deep.equal([
      'Ana',
      'null',
      'no',
    ])
    expect(['name', 'blank'].map((name) => request.whenFilled(name, yes, no))).to.deep.equal(['Ana', 'no'])
    expect(['name', 'none'].map((name) => request.whenMissing(name, yes, no))).to.deep.equal(['no', 'yes'])
    request.merge({ name: 'Bo', 'a.b': 1 }).mergeIfMissing({ blank: 'x', votes: 0 })
    expect(request.all()).to.deep.equal({ name: 'Bo', blank: null, a: { b: 1 }, votes: 0 })
  })

  it('knows its URL, route and client', async () => {
    const request = await received((http) =>
      http.get('/admin/7/?b=2&a[]=1').set('Host', 'App.test:8080').auth('ana', 'p:w'),
    )
    expect([request.host(), request.httpHost(), request.schemeAndHttpHost()]).to.deep.equal([
      'app.test',
      'app.test:8080',
      'http://app.test:8080',
    ])
    expect(request.fullUrl()).to.equal('http://app.test:8080/admin/7?a%5B0%5D=1&b=2')
    expect([request.is('admin/(.*)'), request.routeIs('admin.*'), request.routeIs('admin')]).to.deep.equal([
      true,
      true,
      false,
    ])
    expect([request.ip(), request.ips(), request.segment(2)]).to.deep.equal(['127.0.0.1', ['127.0.0.1'], '7'])
    expect([request.getUser(), request.getPassword(), request.bearerToken()]).to.deep.equal([
      'ana',
      'p:w',
      '',
    ])
  })

  it('takes its URL apart', async () => {
    const request = await received((http) => http.get('/caf%C3%A9/7?b=2&a=1').set('Host', 'app.test'))
    expect([request.scheme(), request.path(), request.decodedPath(), request.segments()]).to.eql([
      'http',
      'caf%C3%A9/7',
      'café/7',
      ['café', '7'],
    ])
    expect([request.fullUrlIs('http://app.test/*?a=1&b=2'), request.fullUrlIs('https://*')]).to.eql([
      true,
      false,
    ])
  })

  it('tells what kind of client asks, and what it takes', async () => {
    const traits = [
      'ajax',
      'pjax',
      'prefetch',
      'isJson',
      'acceptsJson',
      'acceptsHtml',
      'acceptsAnyContentType',
    ]
    const traitsOf = (request) => traits.filter((trait) => request[trait]())
    const script = await received((http) =>
      http
        .post('/')
        .send({})
        .set({ Accept: 'application/json', 'X-Requested-With': 'XMLHttpRequest', 'User-Agent': 'shop/2' }),
    )
    const page = await received((http) =>
      http.get('/').set({
        Accept: 'text/html',
        'X-PJAX': 'true',
        'Sec-Purpose': 'prefetch',
        'Accept-Language': 'en;q=0.5, pt-BR, de;q=0',
      }),
    )
    const anything = await received((http) => http.get('/').set('Accept', '*/*'))
    expect(traitsOf(script)).to.eql(['ajax', 'isJson', 'acceptsJson'])
    expect(traitsOf(page)).to.eql(['pjax', 'prefetch', 'acceptsHtml'])
    expect(traitsOf(anything)).to.eql(['acceptsJson', 'acceptsHtml', 'acceptsAnyContentType'])
    expect([script.format(), page.format('json'), anything.format('txt')]).to.eql(['json', 'html', 'txt'])
    expect([script.userAgent(), page.getLanguages()]).to.eql(['shop/2', ['pt-BR', 'en']])
  })

  it('tells whether it has a cookie or a session', async () => {
    const withCookies = (http) => http.get('/').set('Cookie', 'theme=dark; made_up=1')
    const plain = await received(withCookies, { config: { http: { cookies: { except: ['theme'] } } } })
    expect(['theme', 'made_up', 'none'].map((name) => plain.hasCookie(name))).to.eql([true, false, false])
    const web = await received(withCookies, {
      config: { http: { middleware: ['session'] }, session: { driver: 'memory' } },
    })
    expect([plain.hasSession(), web.hasSession()]).to.eql([false, true])
  })

  it('becomes a Fetch request, and takes a Fetch response', async () => {
    const { http } = await serve({
      routes() {
        Route.post('/json', async ({ request }) =>
          Response.json(await request.toFetch().json(), { status: 201 }),
        )
        Route.post('/form', async ({ request }) => {
          const form = await request.toFetch().formData()
          return [form.get('a[b]'), form.get('f').name, await form.get('f').text()]
        })
      },
    })
    await http.post('/json').send({ a: 1 }).expect(201, { a: 1 })
    await http
      .post('/form')
      .field('a[b]', 'é')
      .attach('f', Buffer.from('hi'), 'é.txt')
      .expect(200, ['é', 'é.txt', 'hi'])
  })

  describe('behind a proxy', () => {
    const forwarded = (http) =>
      http.get('/').set({
        Host: 'inner',
        'X-Forwarded-For': '198.51.100.1, 203.0.113.9, 10.0.0.5',
        'X-Forwarded-Proto': 'https',
        'X-Forwarded-Host': 'shop.test',
        Forwarded: 'for="[2001:db8::1]:80";proto=https;host=rfc.test',
      })
    const seen = async (options) => {
      const request = await received(forwarded, options)
      return [request.ip(), request.url()]
    }
    const trusting = (trustProxies) => ({ config: { http: { trustProxies } } })

    it('believes only trusted proxies, and only the trusted headers', async () => {
      expect(await seen({})).to.deep.equal(['127.0.0.1', 'http://inner'])
      expect(await seen(trusting({ at: ['10.0.0.0/8'] }))).to.deep.equal(['127.0.0.1', 'http://inner'])
      expect(await seen(trusting({ at: '*' }))).to.deep.equal(['10.0.0.5', 'https://shop.test'])
      expect(await seen(trusting({ at: '*', headers: Request.HEADER_X_FORWARDED_AWS_ELB }))).to.deep.equal([
        '10.0.0.5',
        'https://inner',
      ])
      expect(await seen(trusting({ at: '*', headers: Request.HEADER_FORWARDED }))).to.deep.equal([
        '2001:db8::1',
        'https://rfc.test',
      ])
      await expectFailure(seen(trusting({ at: ['10.0.0'] })), 'E_INVALID_CONFIG', '10.0.0')
    })

    it('believes each header on its own, or several combined', async () => {
      const believing = async (headers) => {
        const request = await received(
          (http) => forwarded(http).set('X-Forwarded-Port', '8443'),
          trusting({ at: '*', headers }),
        )
        return `${request.ip()} ${request.url()}`
      }
      expect(await believing(Request.HEADER_X_FORWARDED_FOR)).to.equal('10.0.0.5 http://inner')
      expect(await believing(Request.HEADER_X_FORWARDED_HOST)).to.equal('127.0.0.1 http://shop.test')
      expect(await believing(Request.HEADER_X_FORWARDED_PROTO | Request.HEADER_X_FORWARDED_PORT)).to.equal(
        '127.0.0.1 https://inner:8443',
      )
    })

    it('takes every proxy, and the headers, from a subclass', async () => {
      class Balancer extends TrustProxies {
        $proxies = '*'
        $headers = Request.HEADER_X_FORWARDED_AWS_ELB
      }
      expect(await seen({ middleware: [Balancer] })).to.deep.equal(['10.0.0.5', 'https://inner'])
    })

    it('takes the proxies from a subclass, and lists the original client last', async () => {
      class Proxies extends TrustProxies {
        $proxies = ['127.0.0.1', '10.0.0.0/8']
      }
      const request = await received(forwarded, { middleware: [Proxies] })
      expect([request.ips(), request.secure()]).to.deep.equal([['203.0.113.9', '198.51.100.1'], true])
    })
  })

  it('refuses hosts that are not trusted, or malformed', async () => {
    class Hosts extends TrustHosts {
      hosts() {
        return ['shop.test', this.allSubdomainsOfApplicationUrl()]
      }
    }
    const statuses = async (settings) => {
      const { http } = await serve({
        config: { app: { url: 'https://app.test' }, http: settings },
        routes: () => Route.get('/', ({ request }) => request.url()),
      })
      const hosts = ['shop.test:81', 'a.app.test', 'shop.test.example', 'xapp.test', 'a/b']
      return Promise.all(hosts.map(async (host) => (await http.get('/').set('Host', host)).status))
    }
    expect(await statuses({})).to.deep.equal([200, 200, 200, 200, 400])
    expect(await statuses({ trustHosts: { at: ['shop.test'] } })).to.deep.equal([200, 200, 400, 400, 400])
    expect(await statuses({ middleware: [Hosts] })).to.deep.equal([200, 200, 400, 400, 400])
    expect(await statuses({ trustHosts: { at: () => ['shop.test'], subdomains: false } })).to.deep.equal([
      200, 400, 400, 400, 400,
    ])
  })
})

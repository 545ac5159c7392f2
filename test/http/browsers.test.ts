import { mkdtempSync, rmSync, utimesSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { expect } from 'chai'
import { Route } from 'espalier'
import { serve } from '../helpers/application.js'
import { Browser } from '../helpers/browser.js'
import { expectFailure } from '../helpers/failure.js'

describe('a redirect that a client follows', () => {
  async function site() {
    const done = []
    const { app, url, http } = await serve({
      config: { session: { driver: 'memory' } },
      routes() {
        Route.middleware('session').group(() => {
          Route.any('/people/1', ({ request }) => String(done.push(`${request.method} person`)))
          Route.any('/back', ({ redirect }) => redirect.back())
          Route.any('/invalid', ({ request }) => request.validate({ number: 'required' }))
          Route.any('/guarded', () => '').middleware('password.confirm')
          Route.delete('/stated', ({ redirect }) => redirect.to('/people/1', 302))
          Route.get('/export', ({ response }) => response.download(Buffer.from('a,b'), 'people.html'))
          Route.get('/avatar', ({ response }) => response.type('png').send(Buffer.from('x')))
          Route.get('/bytes', () => Buffer.from('x'))
          Route.get('/pixel', () => '')
        })
      },
    })
    return { app, url, http, done }
  }

  it('never repeats a PUT, PATCH or DELETE at the page that it returns to', async () => {
    const { url, done } = await site()
    for (const method of ['PUT', 'PATCH', 'DELETE']) {
      for (const path of ['/back', '/invalid'])
        await fetch(url + path, { method, headers: { referer: `${url}/people/1` } })
    }
    expect(done).to.eql(Array(6).fill('GET person'))
  })

  it("is a 303 after those methods, unless the status is stated or the method is only a form's", async () => {
    const { app, http } = await site()
    await http.delete('/guarded').expect(303)
    await http.delete('/stated').expect(302)
    await http.post('/back').send('_method=DELETE').expect(302)
    await http.get('/back').expect(302)

    const { paths } = await app.openapi()
    expect(paths['/back'].delete.responses).to.include.keys('303').and.not.include.keys('302')
    expect(paths['/back'].post.responses).to.include.keys('302')
    expect(paths['/stated'].delete.responses).to.include.keys('302')
  })

  it('goes back to the last page when there is no Referer, and not to a download or an image', async () => {
    const browser = new Browser((await site()).url)
    await browser.request('/people/1', { headers: { accept: 'text/html' } })
    for (const path of ['/export', '/avatar', '/bytes'])
      await browser.request(path, { headers: { accept: 'text/html' } })
    await browser.request('/pixel', { headers: { accept: 'image/*,*/*;q=0.8' } })
    expect((await browser.submit('/invalid')).headers.get('location')).to.equal('/people/1')
  })
})

describe('a conditional request for a file', () => {
  const [EARLIER, MODIFIED] = ['Sun, 01 Jan 2023 00:00:00 GMT', 'Mon, 01 Jan 2024 00:00:00 GMT']
  let directory
  before(() => {
    directory = mkdtempSync(join(tmpdir(), 'espalier-files-'))
    writeFileSync(join(directory, 'ten.txt'), '0123456789')
    writeFileSync(join(directory, 'empty.txt'), '')
    utimesSync(join(directory, 'ten.txt'), new Date(), Date.parse(MODIFIED) / 1000 + 0.5)
  })
  after(() => rmSync(directory, { recursive: true }))

  const site = () =>
    serve({
      config: { http: { static: { directory } } },
      routes() {
        Route.get('/file', ({ response }) => response.file(join(directory, 'ten.txt')))
        Route.get('/weak', ({ response }) => response.file(join(directory, 'ten.txt'), { ETag: 'W/"1"' }))
      },
    })

  for (const path of ['/file', '/ten.txt']) {
    it(`is a 412 at ${path} if the file has changed`, async () => {
      const { http } = await site()
      const { etag } = (await http.get(path)).headers
      const cases: [object, number][] = [
        [{ 'If-Match': '"other"' }, 412],
        [{ 'If-Match': `W/${etag}` }, 412],
        [{ 'If-Match': '"other"', 'If-None-Match': etag, Range: 'bytes=0-1' }, 412],
        [{ 'If-Match': `"a,b", ${etag}` }, 200],
        [{ 'If-Match': '*', 'If-Unmodified-Since': EARLIER }, 200],
        [{ 'If-Unmodified-Since': EARLIER }, 412],
        [{ 'If-Unmodified-Since': MODIFIED, Range: 'bytes=0-1' }, 206],
        [{ 'If-Unmodified-Since': 'never' }, 200],
      ]
      for (const [headers, status] of cases) await http.get(path).set(headers).expect(status)
    })
  }

  it('gets the whole file for a suffix that is longer, and for a weak If-Range', async () => {
    const { http } = await site()
    await http
      .get('/file')
      .set('Range', 'bytes=-500')
      .expect(206, '0123456789')
      .expect('Content-Range', 'bytes 0-9/10')
    await http.get('/file').set('Range', 'bytes=-3').expect(206, '789')
    await http.get('/file').set('Range', 'bytes=-0').expect(416)
    await http.get('/empty.txt').set('Range', 'bytes=-500').expect(200, '')
    await http.get('/weak').set({ Range: 'bytes=0-1', 'If-Range': 'W/"1"' }).expect(200, '0123456789')
    await http.get('/weak').set({ Range: 'bytes=0-1', 'If-Range': MODIFIED }).expect(206, '01')
    await http.get('/weak').set('If-Match', 'W/"1"').expect(412)
  })
})

describe('a __Host- cookie', () => {
  it("is refused with a domain or a path, and does not take the application's", async () => {
    const { http, logs } = await serve({
      config: { http: { cookies: { domain: 'shop.test', path: '/shop' } } },
      routes: () =>
        Route.get(
          '/:name',
          ({ cookie, request }, name) => void cookie.set(name, 'a', { ...request.query(), encrypt: false }),
        ),
    })
    await http.get('/__Host-id').expect('Set-Cookie', '__Host-id=a; Path=/; HttpOnly; Secure; SameSite=Lax')
    await http.get('/__Secure-id').expect('Set-Cookie', /Domain=shop.test; Path=\/shop; HttpOnly; Secure/)
    for (const path of ['/__Host-id?domain=shop.test', '/__Host-id?path=/shop', '/__host-id?path=/shop']) {
      await http.get(path).expect(500)
      expect(logs.pop().err.code).to.equal('E_INVALID_COOKIE')
    }
  })

  it("stops the start if the session's settings would give it one", async () => {
    const start = (config) => serve({ config })
    await expectFailure(
      start({ session: { cookie: '__Host-s', domain: 'shop.test' } }),
      'E_INVALID_CONFIG',
      'session.domain',
    )
    await expectFailure(
      start({ session: { path: '/shop' }, csrf: { cookie: '__Host-t' } }),
      'E_INVALID_CONFIG',
      'session.path',
    )
  })
})

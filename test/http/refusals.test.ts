import { once } from 'node:events'
import { connect } from 'node:net'
import { join } from 'node:path'
import { expect } from 'chai'
import { type AppOptions, createApp, ErrorHandler, Guard, type HttpContext, Route } from 'espalier'
import { serve } from '../helpers/application.js'
import { expectFailure } from '../helpers/failure.js'
import { sendRaw } from '../helpers/raw-http.js'
import { testApp } from '../helpers/test-app.js'
import { eventually } from '../helpers/waiting.js'

/** Serves these routes. `reported()` gives the first error that reaches the error handler. */
async function watching(routes: AppOptions['routes'], options: AppOptions = {}) {
  const errors: Error[] = []
  class Watcher extends ErrorHandler {
    report(error: unknown) {
      errors.push(error as Error)
    }
  }
  const served = await serve({ ...options, routes, errorHandler: Watcher })
  return { ...served, reported: () => eventually(() => errors[0]) }
}

describe('refusing a request', () => {
  it('names a malformed host, and one that is not trusted', async () => {
    const { url } = await serve({
      routes: () => Route.get('/', ({ request }) => request.host()),
      config: { http: { trustHosts: { at: ['shop.test'] } } },
    })
    const answer = async (host: string) => {
      const response = await sendRaw(url, { headers: { host } })
      return [response.status, response.status === 200 ? response.text : response.json().code]
    }
    expect(await answer('shop.test')).to.deep.equal([200, 'shop.test'])
    expect(await answer('shop test')).to.deep.equal([400, 'E_INVALID_HOST'])
    expect(await answer('other.test')).to.deep.equal([400, 'E_UNTRUSTED_HOST'])
  })

  it('runs no action for a client that leaves in the middle of its body', async () => {
    let ran = false
    const { app, url, reported } = await watching(() => Route.post('/', () => (ran = true)))
    const socket = connect(Number(new URL(url).port), '127.0.0.1')
    socket.write(
      'POST / HTTP/1.1\r\nHost: a\r\nContent-Type: application/json\r\nContent-Length: 50\r\n\r\n{',
    )
    await once(app.server, 'request')
    socket.destroy()
    expect(await reported()).to.include({ code: 'E_REQUEST_ABORTED', status: 400 })
    expect(ran).to.equal(false)
  })

  it('names the ability that a token lacks, and a password that is not confirmed', async () => {
    @Guard('partner')
    class PartnerGuard {
      authenticate() {
        return { id: 1 }
      }
      tokenCan(ability: string) {
        return ability === 'read'
      }
    }
    const app = await testApp({
      guards: [PartnerGuard],
      routes() {
        Route.get('/orders', () => []).middleware('auth:partner', 'abilities:read,write')
        Route.get('/keys', () => []).middleware('web', 'auth:partner', 'password.confirm')
      },
    })
    const { body: lacking } = await app.client().get('/orders').expect(403)
    expect(lacking.code).to.equal('E_MISSING_ABILITY')
    expect(lacking.message).to.include('write')
    const { body: unconfirmed } = await app.client().get('/keys').accept('json').expect(423)
    expect(unconfirmed.code).to.equal('E_PASSWORD_NOT_CONFIRMED')
  })
})

describe('refusing what an application asks for', () => {
  it('refuses a cookie once the response has begun', async () => {
    const { http, reported } = await watching(() =>
      Route.get('/', ({ res, cookie }: HttpContext) => {
        res.end('Done')
        cookie.set('theme', 'dark')
      }),
    )
    await http.get('/').catch(() => undefined)
    await expectFailure(Promise.reject(await reported()), 'E_HEADERS_SENT', 'theme')
  })

  it('refuses an event whose name would start another', async () => {
    const { url, reported } = await watching(() =>
      Route.get('/', ({ response }) =>
        response.eventStream(async function* () {
          yield { event: 'placed\ndata: forged', data: 1 }
        }),
      ),
    )
    const text = await fetch(url)
      .then((response) => response.text())
      .catch(() => '')
    expect(text).not.to.include('forged')
    expect(await reported()).to.include({ code: 'E_INVALID_EVENT' })
  })

  it('has no bytes to give for a multipart body', async () => {
    const { http, reported } = await watching(() => Route.post('/', ({ request }) => request.rawBody()))
    await http.post('/').field('title', 'Pears').expect(500)
    expect(await reported()).to.include({ code: 'E_NO_RAW_BODY' })
  })

  it('names a rate limiter that nobody has defined', async () => {
    const { http, reported } = await watching(() => Route.get('/', () => 'ok').middleware('throttle:uploads'))
    await http.get('/').expect(500)
    await expectFailure(Promise.reject(await reported()), 'E_UNKNOWN_LIMITER', `RateLimiter.for('uploads'`)
  })

  it('refuses a guard that has no way to find a user', async () => {
    @Guard('partner')
    class PartnerGuard {}
    const routes = () => Route.get('/', () => 'ok').middleware('auth:partner')
    const { http, reported } = await watching(routes, { guards: [PartnerGuard] })
    await http.get('/').expect(500)
    await expectFailure(Promise.reject(await reported()), 'E_INVALID_GUARD', 'authenticate(context)')
  })

  it('refuses a root that is not there', () =>
    expectFailure(createApp({ root: join(import.meta.dirname, 'nowhere') }), 'E_INVALID_ROOT', 'nowhere'))
})

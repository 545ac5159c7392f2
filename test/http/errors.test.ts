import { expect } from 'chai'
import { abort, ErrorHandler, Injectable, Logger, Route } from 'espalier'
import { serve } from '../helpers/application.js'
import { eventually } from '../helpers/waiting.js'

function routes() {
  Route.get('/crash', ({ request }) => {
    throw new TypeError(`secret ${String(request.input('text'))}`)
  })
  Route.get('/upstream', () =>
    Promise.reject(Object.assign(new Error('secret'), { status: 401, response: {} })),
  )
  Route.get('/nothing', () => Promise.reject(undefined))
  Route.get('/unserialisable', () => ({ secret: Promise.resolve(1) }))
  Route.get('/busy', () => abort(503, 'Back <soon>', { 'Retry-After': 5 }))
}

describe('errors', () => {
  it('shows no internals in production, and logs them under the request id', async () => {
    const { http, logs } = await serve({ routes, config: { app: { env: 'production' } } })
    for (const path of ['/crash', '/upstream', '/nothing', '/unserialisable']) {
      const json = await http
        .get(path)
        .expect(500, { message: 'Internal Server Error', code: 'E_INTERNAL_SERVER_ERROR' })
      expect(logs.at(-1)).to.include({ level: 'error', path, requestId: json.headers['x-request-id'] })
      const html = await http.get(path).accept('text/html').expect(500).expect('Content-Type', /html/)
      expect(html.text).not.to.match(/secret|\.ts/)
    }
    expect(logs[0].err.stack).to.include('errors.test.ts')
  })

  it('shows the message, the source and the stack in development, as text', async () => {
    const { http } = await serve({ routes, config: { app: { env: 'development' } } })
    const { text } = await http.get('/crash?text=<script>').accept('text/html,*/*;q=0.8').expect(500)
    expect(text).to.include('secret &lt;script&gt;').and.not.include('<script>')
    expect(text).to.match(/<mark>.*throw new TypeError/)
    const { body } = await http.get('/crash?text=x').expect(500)
    expect(body.message).to.equal('secret x')
    expect(body.stack[1]).to.include('errors.test.ts')
  })

  it("does not take a client's text for a stack frame", async () => {
    const { http } = await serve({ routes })
    const forged = `\n    at f (${import.meta.dirname}/../../LICENSE:1:1)\n`
    const { text } = await http.get('/crash').query({ text: forged }).accept('html')
    expect(text).not.to.include('MIT License')
  })

  it('sends the status, message and headers of abort()', async () => {
    const { http } = await serve({ routes, config: { app: { env: 'production' } } })
    await http
      .get('/busy')
      .expect(503, { message: 'Back <soon>', code: 'E_SERVICE_UNAVAILABLE' })
      .expect('Retry-After', '5')
    await http
      .get('/busy')
      .accept('html')
      .expect(503, /Back &lt;soon&gt;/)
  })

  it('uses a replaced handler for every error, and survives one that fails', async () => {
    @Injectable()
    class Terse extends ErrorHandler {
      constructor(readonly logger: Logger) {
        super()
      }
      report(error) {
        this.logger.warn(error.name)
      }
      render(error) {
        if (error.status === 503) throw new Error('the handler broke')
        return { failed: error.name }
      }
    }
    const { http, logs } = await serve({ routes, errorHandler: Terse })
    await http.get('/crash').expect(500, { failed: 'TypeError' })
    await http.get('/missing').expect(404, { failed: 'HttpError' })
    await http.get('/busy').expect(500, 'Internal Server Error')
    expect(logs.map(({ msg }) => msg)).to.deep.equal([
      'TypeError',
      'HttpError',
      'HttpError',
      'The error handler failed',
    ])
  })

  it('breaks the connection for an error after the response began', async () => {
    const { url } = await serve({
      routes() {
        Route.get('/', ({ res }) => {
          res.write('half')
          throw new Error('late')
        })
      },
    })
    const outcome = await fetch(url)
      .then((response) => response.text())
      .catch((error) => error)
    expect(outcome).to.be.instanceOf(TypeError)
  })
})

describe('logs', () => {
  it("carry the request's id, which a proxy may choose", async () => {
    const { app, http, logs } = await serve({
      config: { log: { requests: true } },
      routes: () =>
        void Route.get('/', async () => app.make(Logger).info({ order: await Promise.resolve(7) }, 'Paid')),
    })
    await http.get('/?token=secret').set('X-Request-Id', 'from-proxy').expect('X-Request-Id', 'from-proxy')
    await eventually(() => logs.length === 2)
    expect(logs[0]).to.include({ level: 'info', msg: 'Paid', order: 7, requestId: 'from-proxy' })
    expect(logs[1]).to.include({ method: 'GET', path: '/', status: 200, requestId: 'from-proxy' })
    await http
      .get('/')
      .set('X-Request-Id', 'not "usable"')
      .expect('X-Request-Id', /^[\da-f-]{36}$/)
  })
})

describe('an error in place of cacheable content', () => {
  it('is not cached', async () => {
    const routes = () =>
      Route.get('/', ({ response }) => {
        response.withHeaders({
          'Cache-Control': 'public, max-age=3600',
          Expires: new Date(2e12).toUTCString(),
        })
        abort(404)
      })
    const { http } = await serve({ routes })
    const { headers } = await http.get('/').expect(404).expect('Cache-Control', 'no-store')
    expect(headers).to.not.have.property('expires')
  })
})

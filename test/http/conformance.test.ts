import { readFileSync } from 'node:fs'
import { expect } from 'chai'
import { createApp, Route } from 'espalier'
import { sendRaw } from '../helpers/raw-http.js'

// The inputs are model-written, and the expected results are those of Laravel 8.83.26.
const cases = readFileSync(new URL('fixtures/laravel.jsonl', import.meta.url), 'utf8')
  .trim()
  .split('\n')
  .map((line) => JSON.parse(line))

describe('the request, beside Laravel', () => {
  let app, url, call

  before(async () => {
    app = await createApp({
      config: { http: { middleware: [] } },
      routes: () => Route.any('/*', ({ request }) => ({ result: request[call[0]](...call.slice(1)) })),
    })
    url = await app.listen(0)
  })

  after(() => app.close())

  for (const each of cases) {
    it(`${each.id}: ${JSON.stringify(each.call)}`, async () => {
      call = each.call
      const response = await sendRaw(url, {
        ...each.request,
        headers: { host: 'app.test', ...each.request.headers },
      })
      expect(response.json()).to.deep.equal({ result: each.expected })
    })
  }
})

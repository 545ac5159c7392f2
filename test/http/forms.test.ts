import { expect } from 'chai'
import { IsBoolean, IsString } from 'class-validator'
import { Route, Validator } from 'espalier'
import { serve } from '../helpers/application.js'
import { Browser } from '../helpers/browser.js'

class Settings {
  @IsBoolean() news!: boolean
  @IsString() name = 'Ada'
}

/** As a browser writes it: a file input that was left empty is a part with an empty file name. */
function submit(http, parts: [name: string, content: string, filename?: string][]) {
  const written = parts.map(([name, content, filename]) => {
    const file =
      filename === undefined ? '' : `; filename="${filename}"\r\nContent-Type: application/octet-stream`
    return `--b\r\nContent-Disposition: form-data; name="${name}"${file}\r\n\r\n${content}\r\n`
  })
  return http
    .post('/')
    .type('multipart/form-data; boundary=b')
    .send(`${written.join('')}--b--\r\n`)
}

const validating = async (rules) =>
  (await serve({ routes: () => Route.post('/', ({ request }) => request.validate(rules)) })).http

describe('a form as a browser sends it', () => {
  it('has a checkbox override its hidden field', async () => {
    const byClass = await validating(Settings)
    await byClass.post('/').send('news=0&news=1').expect(200, { news: true, name: 'Ada' })
    await byClass.post('/').send('news=0').expect(200, { news: false, name: 'Ada' })
    await submit(byClass, [
      ['news', '0'],
      ['news', '1'],
    ]).expect(200, { news: true, name: 'Ada' })
    await byClass
      .post('/')
      .send({ news: [false, true] })
      .expect(422)
    await byClass.post('/').send('news=1&name=a&name=b').expect(422)

    const byRules = await validating({
      terms: ['accepted'],
      'rows.*.done': 'required|boolean',
      tags: 'nullable',
    })
    await byRules
      .post('/')
      .send('terms=0&terms=1&rows[0][done]=0&rows[1][done]=0&rows[1][done]=1&tags=a&tags=b')
      .expect(200, { terms: '1', rows: [{ done: '0' }, { done: '1' }], tags: ['a', 'b'] })
    await byRules.post('/').send('terms[]=0&terms[]=1').expect(422)
  })

  it('has a condition see the checkbox, though that has no rules', async () => {
    for (const rule of ['required_if:gift,1', 'required_if_accepted:gift', 'required_unless:gift,0']) {
      const http = await validating({ note: rule })
      await http.post('/').send('gift=0&gift=1').expect(422)
      await http.post('/').send('gift=0').expect(200)
    }
    const http = await validating({ note: 'exclude_unless:gift,1|string' })
    await http.post('/').send('gift=0&gift=1&note=Hello').expect(200, { note: 'Hello' })
  })

  it('holds a lone file or value to the rules for the items of a list', async () => {
    const http = await validating({ 'docs.*': 'mimes:txt', 'rows.*.ids.*': 'integer' })
    const refused = await submit(http, [['docs', '<html></html>', 'a.html']]).expect(422)
    expect(refused.body.errors).to.have.keys('docs.0')
    await submit(http, [['docs', 'words', 'a.txt']]).expect(200, {
      docs: [{ name: 'a.txt', size: 5, mimeType: 'text/plain' }],
    })
    expect((await http.post('/').send('rows[0][ids]=x').expect(422)).body.errors).to.have.keys('rows.0.ids.0')
    await http
      .post('/')
      .send('rows[0][ids]=7')
      .expect(200, { rows: [{ ids: ['7'] }] })
  })

  it('holds a lone file to them in a validator of your own too', async () => {
    const action = ({ request }) =>
      Validator.make(request.all(), { docs: 'required', 'docs.*': 'mimes:txt' }).validate()
    const { http } = await serve({ routes: () => Route.post('/', action) })
    expect((await submit(http, [['docs', '<html></html>', 'a.html']]).expect(422)).body.errors).to.have.keys(
      'docs.0',
    )
    expect((await submit(http, [['docs', 'words', 'a.txt']]).expect(200)).body.docs[0].name).to.equal('a.txt')
  })

  it('keeps the places of the files beside an empty file input', async () => {
    const names = (files) => JSON.parse(JSON.stringify(files), (_, value) => value.name ?? value)
    const { http } = await serve({ routes: () => Route.post('/', ({ request }) => names(request.all())) })
    const empty = (name): [string, string, string] => [name, '', '']
    await submit(http, [['label[]', 'A'], empty('doc[]'), ['label[]', 'B'], ['doc[]', 'x', 'b.txt']]).expect(
      200,
      {
        label: ['A', 'B'],
        doc: { 1: 'b.txt' },
      },
    )
    await submit(http, [['doc[]', 'x', 'a.txt'], empty('doc[]')]).expect(200, { doc: ['a.txt'] })
    await submit(http, [empty('doc[]'), empty('one'), empty('rows[0][docs][]')]).expect(200, {})
    await submit(http, [['rows[][label]', 'A'], empty('rows[][doc]'), ['rows[][doc]', 'x', 'b.txt']]).expect(
      200,
      {
        rows: [{ label: 'A' }, { doc: 'b.txt' }],
      },
    )
  })
})

describe('a long form that fails', () => {
  async function fail(fields: Record<string, string>, rules: object, session = {}) {
    const { url, logs } = await serve({
      config: { session: { driver: 'memory', ...session } },
      routes() {
        Route.get('/form', ({ request, session }) => ({
          errors: session.get('errors'),
          old: request.old(),
        })).middleware('session')
        Route.post('/form', ({ request }) => request.validate(rules as never)).middleware('session')
      },
    })
    const browser = new Browser(url)
    // The second attempt finds the first one's input in the session.
    for (let attempt = 0; attempt < 2; attempt++) {
      const answer = await browser.submit('/form', fields, { referer: `${url}/form` })
      expect([answer.status, answer.headers.get('location')]).to.eql([302, '/form'])
    }
    return { ...(await browser.request('/form')).body, logs }
  }

  for (const maxSize of [1_000_000, 80_000]) {
    it(`goes back with its first errors and all its input, in a session of ${maxSize} bytes`, async () => {
      const rows = Object.fromEntries(Array.from({ length: 5000 }, (_, at) => [`rows[${at}][a]`, 'é']))
      const rules = Object.fromEntries(['b', 'c', 'd', 'e'].map((name) => [`rows.*.${name}`, 'required']))
      const { errors, old } = await fail(rows, rules, { maxSize })
      expect(Object.keys(errors)[0]).to.equal('rows.0.b')
      expect(Object.keys(errors).length).to.be.within(20, 19_999)
      expect(old.rows).to.have.length(5000)
    })
  }

  it('leaves out only the fields that the session cannot hold, and logs that', async () => {
    const fields = {
      name: 'Ada',
      text: 'x'.repeat(1_200_000),
      draft: 'x'.repeat(700_000),
      password: 'secret',
    }
    const { errors, old, logs } = await fail(fields, { title: 'required' })
    expect(errors).to.have.keys('title')
    expect(old).to.have.keys('name', 'draft')
    expect(logs[0].msg).to.include('session.maxSize')
  })
})

import { readFile } from 'node:fs/promises'
import { join } from 'node:path'
import { expect } from 'chai'
import { DB, Schema } from 'espalier/database'
import supertest from 'supertest'
import { launchBrowser } from '../../../sample-app/test/browser.js'
import { GeneratedApp } from '../../helpers/generated-app.js'
import { repository } from '../../helpers/project.js'

const INVOICE =
  'Invoice number:string:20:unique customer:belongsTo status:enum:draft,sent,paid total:decimal due_on:date ' +
  'reminded:boolean notes:text? assignee:belongsTo:User? --views'

async function makeOldTables() {
  await Schema.create('memos', (table) => {
    table.id()
    table.foreignId('user_id').constrained()
    table.string('title', 40)
    table.softDeletes()
    table.unique(['user_id', 'title'])
  })
  await Schema.create('ownerless', (table) => [table.id(), table.string('title')])
  await Schema.create('stars', (table) => {
    table.integer('user_id')
    table.integer('memo_no')
    table.primary(['user_id', 'memo_no'])
  })
}

/** The tutorial's step "Change the table", with its own words, for customers. */
async function addColour(app) {
  const tutorial = await readFile(join(repository, 'docs/tutorial.md'), 'utf8')
  const step = /## 5.*?(?=\n## )/s.exec(tutorial)[0].replaceAll('product', 'customer')
  const edit = async (path, from, to) => app.write({ [path]: (await app.read(path)).replace(from, to) })

  const created = await app.elegant(.../npx elegant (make:migration) (\w+)/.exec(step).slice(1))
  const [, blank, column] = /replace `(.+?)` with `(.+?)`/.exec(step)
  await edit(/Created (.+)/.exec(created)[1], blank, column)
  await app.elegant('migrate')

  const rows = [...step.matchAll(/^\| `(app.+?)` \| `(.+?)`/gm)]
  const places = [/\$fillable = \[/, /^export class .*\n/m, /return \{\n/]
  expect(rows).to.have.length(places.length)
  for (const [at, [, path, text]] of rows.entries())
    await edit(path, places[at], `$&${text.replaceAll('\\', '')}${at === 0 ? ', ' : '\n'}`)
}

describe('make:crud in an application with teams', function () {
  this.timeout(600_000)
  const ada = { name: 'Ada', email: 'ada@example.com', password: 'analytical engine' }
  const said = {}
  let app, server, browser, token
  const make = (line: string) => app.elegant('make:crud', ...line.split(' '))
  const api = (method, path) => supertest(server.url)[method](`/api/${path}`).auth(token, { type: 'bearer' })

  async function logIn() {
    const session = supertest.agent(server.url).accept('html')
    const [, _token] = /name="_token" value="(\w+)"/.exec((await session.get('/login')).text)
    await session
      .post('/login')
      .type('form')
      .send({ ...ada, _token })
      .expect(302)
    return session
  }

  before(async () => {
    app = await GeneratedApp.emptyFolder()
    await app.elegant('new', '.', '--teams', '--no-install', '--package', repository)
    const main = { dialect: 'sqlite', database: app.path('old.sqlite') } as const
    await app.write({ 'ormconfig.ts': `export default ${JSON.stringify({ connections: { main } })}` })
    await app.elegant('migrate')
    await DB.connect({ connections: { main } })
    await makeOldTables().finally(() => DB.close())

    said.team = await make('Customer name:string:unique --views')
    await make(INVOICE)
    // The framework has this name too.
    await make('Tenant name:string')
    said.user = await make('Memo --from-table --owner user')
    await make('Remark version:string:unique memo:belongsTo reply:belongsTo:Remark? --owner user --views')

    await addColour(app)
    server = await app.start()
    token = (await supertest(server.url).post('/api/register').send(ada).expect(201)).body.token
    await api('post', 'teams').send({ name: 'Engines' }).expect(201)
  })
  after(() => Promise.all([browser?.close(), server?.stop()]))

  it('says who may do what', () => {
    expect(said.team).to.include(
      'Every member may list, read, change, delete and export it, and nobody else.',
    )
    expect(said.user).to.include('Only that user may list, read, change, delete or export it.')
  })

  it('writes code that compiles, and tests that keep a stranger out', async () => {
    await app.run('npm', 'run', 'typecheck')
    await app.run('npm', 'run', 'lint')
    const files = ['test/invoices*', 'app/*/*invoice*', 'database/*/*invoice*', 'app/*/*remark*']
    await app.run('npx', 'oxfmt', '--check', '-c', join(repository, '.oxfmtrc.json'), ...files)
    const suites = '^/(api/)?(invoices|memos|remarks)'
    const output = await app.run('npm', 'test', '--', '--no-color', '--grep', suites)
    expect(output.match(/✔ keeps a stranger out/g)).to.have.length(5)
    for (const field of ['customer_id', 'assignee_id', 'memo_id', 'reply_id'])
      expect(output).to.include(`a stranger in ${field}`)
    for (const same of [
      'teams have the same number',
      'users have the same title',
      'users have the same version',
    ])
      expect(output).to.include(same)
  })

  it('refuses what would let a stranger in, and writes nothing', async () => {
    const refusals = {
      'Note text:text --owner everyone': 'takes user or team',
      'Note text:text --owner user --public': 'Choose one',
      'Note team:belongsTo': "'team_id' is the owner's column",
      'Note invoice:belongsTo --shared': 'would show it to others. Use --owner team',
      'Note memo:belongsTo': 'would show it to others. Use --owner user',
      'Note --from-table ownerless': 'has no column team_id',
      'Star --from-table --owner user': 'tells its rows apart by user_id',
    }
    for (const [line, fix] of Object.entries(refusals))
      expect(await app.refused('make:crud', ...line.split(' ')))
        .to.include('E_INVALID_OWNER')
        .and.include(fix)
  })

  it('refuses a parent that has been deleted, and keeps a field named version', async () => {
    const memo = (await api('post', 'memos').send({ title: 'Tea' }).expect(201)).body
    const remark = { version: '1.2', memo_id: memo.id }
    const { body } = await api('post', 'remarks').send(remark).expect(201)
    expect(body).to.include({ version: '1.2', lock_version: 1 })
    await api('delete', `memos/${memo.id}`).expect(204)
    const refused = await api('post', 'remarks').send({ ...remark, version: '2' })
    expect(refused.body.errors).to.have.keys('memo_id')
  })

  it('takes a new column from its migration and three files, as the tutorial says', async () => {
    expect(await app.read('app/models/customer.ts')).not.to.include('declare')
    const { body } = await api('post', 'customers').send({ name: 'Painter', colour: 'red' }).expect(201)
    expect(body.colour).to.equal('red')
    const change = (colour) => api('patch', `customers/${body.id}`).send({ colour })
    expect((await change('blue').expect(200)).body).to.include({ name: 'Painter', colour: 'blue' })
    await change(['blue']).expect(422)
  })

  it('edits a string that has a line break in a textarea, as an input would join its lines', async () => {
    const session = await logIn()
    const formFor = async (name) => {
      const { body } = await api('post', 'customers').send({ name }).expect(201)
      return (await session.get(`/customers/${body.id}/edit`).expect(200)).text
    }
    expect(await formFor('Flat 1\n2 Mill Lane')).to.match(
      /<textarea[^>]* name="name"[^>]*>Flat 1\n2 Mill Lane</,
    )
    expect(await formFor('Mill House')).to.match(/<input type="text"[^>]* value="Mill House">/)
  })

  describe('a record whose assignee has left the team', () => {
    const grace = { name: 'Grace', email: 'grace@example.com', password: 'a flow-matic compiler' }
    let left, invoice, input, session
    const inDatabase = async (work) => {
      await DB.connect({ connections: { main: { dialect: 'sqlite', database: app.path('old.sqlite') } } })
      await work().finally(() => DB.close())
    }

    before(async () => {
      left = (await supertest(server.url).post('/api/register').send(grace).expect(201)).body
      const assignee_id = left.user.id
      await inDatabase(async () =>
        DB.table('team_members').insert({ team_id: 1, user_id: assignee_id, role: 'member' }),
      )
      const customer_id = (await api('post', 'customers').send({ name: 'Navy' }).expect(201)).body.id
      input = {
        number: 'L-1',
        customer_id,
        status: 'sent',
        total: '1',
        due_on: '2025-01-01',
        reminded: false,
        assignee_id,
      }
      invoice = (await api('post', 'invoices').send(input).expect(201)).body
      const member = (await api('get', 'team/members')).body.find(({ user_id }) => user_id === assignee_id)
      await api('delete', `team/members/${member.id}`).expect(204)
      session = await logIn()
    })
    after(() => api('delete', `invoices/${invoice.id}`).expect(204))

    it('can be saved with them, and no other can be given to them', async () => {
      const { body } = await api('put', `invoices/${invoice.id}`)
        .send({ ...input, status: 'paid' })
        .expect(200)
      expect(body).to.include({ status: 'paid', assignee_id: left.user.id })
      const refused = await api('post', 'invoices')
        .send({ ...input, number: 'L-2' })
        .expect(422)
      expect(refused.body.errors).to.have.keys('assignee_id')
    })

    it('names them in its own form only', async () => {
      await session.get(`/invoices/${invoice.id}/edit`).expect(200, /selected>Grace</)
      expect((await session.get('/invoices/create').expect(200)).text).not.to.include('Grace')
    })

    it('keeps their account, and tells them whom to ask', async () => {
      const deletion = supertest(server.url).post('/api/user/delete').auth(left.token, { type: 'bearer' })
      await deletion
        .send({ password_to_delete: grace.password })
        .expect(409, /ask each team.*E_ACCOUNT_IN_USE/)
    })
  })

  it('says why a list could not be shown', async () => {
    const session = await logIn()
    await session.get('/invoices').expect(200)
    await session
      .get('/invoices?sort=nothing')
      .redirects(1)
      .expect(200, /could not be shown. The sort field/)
  })

  describe('the pages, in Chromium', () => {
    let page
    const click = (role, name) => page.getByRole(role, { name, exact: true }).first().click()
    const shows = (text) => page.getByText(text).first().waitFor()
    const rows = () => page.locator('tbody th').allInnerTexts()

    before(async function () {
      browser = await launchBrowser()
      if (!browser) this.skip()
      await app.elegant('db:seed', 'InvoiceSeeder')
      page = await browser.newPage({ viewport: { width: 375, height: 700 } })
      await page.goto(`${server.url}/login`)
      await page.fill('[name=email]', ada.email)
      await page.fill('[name=password]', ada.password)
      await click('button', 'Log in')
    })

    it('creates, finds, sorts and pages, with every control labelled and nothing too wide', async () => {
      const customer = (await api('post', 'customers').send({ name: `<b>${'W'.repeat(60)}` })).body
      await click('link', 'Invoices')
      await click('link', 'New invoice')
      await page.getByLabel('Number').fill('000-first')
      await page.getByLabel('Customer').selectOption({ label: customer.name })
      await page.getByLabel('Status').selectOption('sent')
      await page.getByLabel('Total').fill('12.345')
      await page.getByLabel('Due on').fill('2024-02-29')
      await page.getByLabel('Reminded').check()
      await page.getByLabel('Reminded').press('Enter')
      await page.locator('[name=total][aria-invalid]').waitFor()
      expect(await page.getByLabel('Reminded').isChecked()).to.equal(true)
      await page.getByLabel('Total').fill('12.34')
      await click('button', 'Create')
      await shows('The invoice was created.')
      await shows(customer.name)
      const address = page.url()

      for (const path of [address, `${address}/edit`, `${address}/delete`, `${server.url}/invoices`]) {
        await page.goto(path)
        const faults = await page.evaluate(`[
          ...[...document.querySelectorAll('input:not([type=hidden]), select, textarea')]
            .filter((each) => each.labels.length === 0 && !each.ariaLabel).map((each) => each.name),
          ...(document.documentElement.scrollWidth > innerWidth ? ['too wide'] : []),
        ]`)
        expect(faults, path).to.deep.equal([])
      }

      await page.goto(`${server.url}/invoices?per_page=5`)
      await click('link', 'Number')
      await page.locator('[aria-sort=ascending]').waitFor()
      expect((await rows())[0]).to.equal('000-first')
      await click('link', '3')
      await shows('Showing 11 to 11 of 11')

      await page.getByLabel('Search').fill('FIRST 000-')
      await click('button', 'Filter')
      await shows('Showing 1 to 1 of 1')
      const exported = await page.getByRole('link', { name: 'Export CSV' }).getAttribute('href')
      const csv = await (await page.request.get(server.url + exported)).text()
      expect(csv.trim().split('\r\n')).to.have.length(2)
      expect(csv).to.include(`"${customer.name}","sent"`)
      await page.getByLabel('Status').selectOption('paid')
      await click('button', 'Filter')
      await shows('No invoices found')
    })

    it('keeps what was typed in a stale form, and asks before it deletes', async () => {
      const [{ id }] = (await api('get', 'invoices')).body.data
      await api('patch', `invoices/${id}`).send({ reminded: true, assignee_id: 1 }).expect(200)
      await page.goto(`${server.url}/invoices/${id}/edit`)
      await page.getByLabel('Notes').fill('Typed with care')
      await page.getByLabel('Reminded').uncheck()
      await api('patch', `invoices/${id}`).send({ total: '777.77' }).expect(200)
      await click('button', 'Save')

      await shows('This invoice has been changed since you opened it.')
      await shows('Saved now: 777.77')
      expect(await page.getByLabel('Notes').inputValue()).to.equal('Typed with care')
      expect((await api('get', `invoices/${id}`)).body).to.include({ total: '777.77', reminded: true })
      await click('button', 'Save')
      await shows('The invoice was saved.')
      expect((await api('get', `invoices/${id}`)).body).to.include({
        notes: 'Typed with care',
        reminded: false,
      })

      await click('link', 'Delete')
      await shows('will be gone for good')
      await api('get', `invoices/${id}`).expect(200)
      await click('button', 'Delete')
      await shows('The invoice was deleted.')
      await api('get', `invoices/${id}`).expect(404)
    })
  })
})

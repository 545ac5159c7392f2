import { createHmac } from 'node:crypto'
import { once } from 'node:events'
import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect } from 'chai'
import { DB, Encrypter, Migrator, Queue, Schema } from 'espalier'
import { createTestApp, type TestApplication } from 'espalier/testing'
import { WebSocket } from 'ws'
import { engines, type ScratchDatabase } from '../helpers/engines.js'
import { expectFailure } from '../helpers/failure.js'
import { Project } from '../helpers/project.js'
import { migrateTemplate } from '../helpers/queues.js'

const PAGE = readFileSync(join(import.meta.dirname, '../../docs/recipes.md'), 'utf8')
const SECRET = 'shared with the payment service'

/** The files that these sections of the page show, by their names. */
function filesOf(...headings: string[]): Record<string, string> {
  const sections = PAGE.split(/^## /m).filter((section) => headings.includes(section.split('\n')[0]!))
  expect(sections).to.have.lengthOf(headings.length)
  const blocks = sections.join('').matchAll(/^```[jt]s\n\/\/ (\S+\.ts)\n([^]*?)^```/gm)
  return Object.fromEntries(Array.from(blocks, ([, name, code]) => [name, code]))
}

/** What a new application has before any recipe. */
const USERS = {
  'app/models/user.ts': `import { Model } from 'espalier'\nexport class User extends Model {}`,
  'database/migrations/20260101000000_create_users_table.ts': `
    import { Migration, Schema } from 'espalier'
    export default class extends Migration {
      up() { return Schema.create('users', (table) => table.id()) }
    }`,
}

describe('docs/recipes.md', () => {
  let shop: Project
  let customers: Project

  before(async () => {
    const files = filesOf('The shop', 'A signed webhook', 'A CSV export', 'A WebSocket', 'A package')
    // The package is not installed, but lies beside the application.
    const provider = 'app/providers/flags.ts'
    files[provider] = files[provider]!.replace('espalier-flags', '../../espalier-flags/src/index.js')
    shop = await Project.create({ ...USERS, ...files })
    customers = await Project.create(filesOf('A change to a live table'))
    process.env.PAYMENTS_WEBHOOK_SECRET = SECRET
  })

  after(async () => {
    delete process.env.PAYMENTS_WEBHOOK_SECRET
    await shop.remove()
    await customers.remove()
  })

  for (const engine of engines) {
    describe(`the shop on ${engine.name}`, () => {
      let scratch: ScratchDatabase
      let app: TestApplication
      let origin: string

      before(async () => {
        scratch = await engine.scratch()
        const config = { database: scratch.config, log: { level: 'silent' as const } }
        app = await createTestApp({ root: shop.root, config })
        origin = await app.listen(0)
        await migrateTemplate('queue-jobs', { table: 'queue_jobs' })
        await DB.table('users').insert([{ id: 1 }, { id: 2 }])
        await DB.table('orders').insert([
          { id: 1, user_id: 1, note: 'Pears, "ripe"', total: '10.50' },
          { id: 2, user_id: 1, note: '=1+1', total: '99.00', status: 'paid' },
          { id: 3, user_id: 2, note: 'Plums', total: '5.00' },
        ])
        await app.snapshot()
      })
      afterEach(() => app.reset())
      after(async () => {
        await app.close()
        await scratch.drop()
      })

      function callWebhook(event: object, { secret = SECRET, age = 0, query = '' } = {}) {
        const body = JSON.stringify(event, null, 1)
        const timestamp = String(Math.floor(Date.now() / 1000) - age)
        const signature = createHmac('sha256', secret).update(`${timestamp}.${body}`).digest('hex')
        const headers = { 'x-timestamp': timestamp, 'x-signature': signature }
        return app
          .client({ csrf: false })
          .post(`/webhooks/payments${query}`)
          .type('json')
          .set(headers)
          .send(body)
      }

      async function connect(ticket: string) {
        const socket = new WebSocket(`${origin.replace('http', 'ws')}/live?ticket=${ticket}`)
        const heard = once(socket, 'message').then(([data]) => JSON.parse(String(data)))
        const closed = once(socket, 'close').then(([code]) => code)
        await once(socket, 'open')
        return { socket, heard, closed }
      }

      async function connectAs(id: number) {
        const { body } = await app.client().actingAs({ id }).get('/live/ticket').expect(200)
        return connect(body.ticket)
      }

      it('takes a signed event once, however often it comes', async () => {
        const call = () => callWebhook({ id: 'evt_a', order_id: 1 }, { query: '?order_id=3' }).expect(204)
        await Promise.all([call(), call(), call()])
        expect(await Queue.size()).to.equal(1)
        await app.runQueue()
        expect([...(await DB.table('orders').orderBy('id').pluck('status'))]).to.deep.equal([
          'paid',
          'paid',
          'open',
        ])

        await callWebhook({ id: 'evt_A', order_id: 3 }).expect(204)
        expect(await Queue.size()).to.equal(1)
      })

      it('refuses an event that is unsigned, signed by another, or old', async () => {
        const event = { id: 'evt_a', order_id: 1 }
        await app.client().post('/webhooks/payments').send(event).expect(401)
        await app.client().post('/webhooks/payments').field('id', 'evt_a').expect(401)
        await callWebhook(event, { secret: 'a guess' }).expect(401)
        await callWebhook(event, { age: 600 }).expect(401)
        await app.assertDatabaseCount('webhook_events', 0)
        expect(await Queue.size()).to.equal(0)
      })

      it("exports the user's own orders", async () => {
        const client = app.client().actingAs({ id: 1 })
        const { text, headers } = await client.get('/orders/export?sort=-total').expect(200)
        expect(headers['content-disposition']).to.include('orders.csv')
        expect(text.split('\r\n')).to.deep.equal([
          '\uFEFF"Order","Note","Total","Paid"',
          `2,"'=1+1","99.00","true"`,
          '1,"Pears, ""ripe""","10.50","false"',
          '',
        ])

        const paid = await client.get('/orders/export?filter[status]=paid').expect(200)
        expect(paid.text).to.include('99.00').and.not.include('Pears')
        await app.client().get('/orders/export').assertRedirect('/login')
      })

      it("hides a route behind the package's flag", async () => {
        const { Flags } = await import(shop.path('espalier-flags/src/index.ts'))
        await app.client().get('/checkout').expect(404)
        await Flags.set('new-checkout', true)
        await app.client().get('/checkout').expect(200, 'The new checkout')
        await Flags.set('new-checkout', false)
        await app.client().get('/checkout').expect(404)
      })

      // The sockets do not depend on the engine.
      if (engine !== engines[0]) return

      it('tells each socket of its own orders only', async () => {
        const [ada, ben] = [await connectAs(1), await connectAs(2)]
        for (const order of [1, 3]) {
          await callWebhook({ id: `evt_${order}`, order_id: order }).expect(204)
          await app.runQueue()
        }
        expect([await ada.heard, await ben.heard]).to.deep.equal([{ paid: 1 }, { paid: 3 }])

        ada.socket.send('x'.repeat(2000))
        ben.socket.close()
        await Promise.all([ada.closed, ben.closed])
      })

      it('closes a socket whose ticket is wrong or old', async () => {
        const old = app
          .make(Encrypter)
          .encrypt(JSON.stringify({ userId: '1', until: Date.now() - 1 }), 'live')
        for (const ticket of ['', 'made-up', old]) expect(await (await connect(ticket)).closed).to.equal(1008)
      })
    })

    describe(`a change to a live table on ${engine.name}`, () => {
      let scratch: ScratchDatabase

      before(async () => {
        scratch = await engine.scratch()
        await DB.connect(scratch.config)
        await Schema.create('customers', (table) => {
          table.id()
          table.string('name')
        })
      })
      after(async () => {
        await DB.close()
        await scratch.drop()
      })

      /** Migrates as a careful deploy does: only if the check finds nothing. */
      async function deploy(title: string) {
        const file = Object.keys(filesOf('A change to a live table')).find((name) => name.includes(title))!
        const migrator = new Migrator({ paths: [customers.path(file)] })
        const { findings } = await migrator.check()
        expect(findings.filter(({ accepted }) => !accepted)).to.deep.equal([])
        await migrator.migrate()
      }

      it('keeps every name, while the code of each deploy writes', async () => {
        const { Customer } = await import(customers.path('app/models/customer.ts'))
        const { BackfillFullNames } = await import(customers.path('app/commands/backfill-full-names.ts'))
        const names = Array.from({ length: 2500 }, (_, index) => `Customer ${index}`)
        await DB.table('customers').insert(names.map((name) => ({ name })))

        await deploy('add_full_name')
        await DB.table('customers').insert({ name: 'By the old code' })
        await Customer.create({ name: 'By deploy 1' })
        await expectFailure(
          deploy('require_full_name'),
          'E_MIGRATION_FAILED',
          'full_name: some rows hold null',
        )
        const renamed = await Customer.find(1)
        await Promise.all([new BackfillFullNames().handle(), renamed.update({ name: 'Renamed' })])

        await deploy('require_full_name')
        await Customer.create({ name: 'By deploy 1, still running' })
        await DB.table('customers').insert({ full_name: 'By deploy 3' })
        await deploy('drop_name')

        expect(await Schema.getColumnListing('customers')).to.deep.equal(['id', 'full_name'])
        expect([...(await DB.table('customers').orderBy('id').pluck('full_name'))]).to.deep.equal([
          'Renamed',
          ...names.slice(1),
          'By the old code',
          'By deploy 1',
          'By deploy 1, still running',
          'By deploy 3',
        ])
      })
    })
  }
})

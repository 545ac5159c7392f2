import { setTimeout as sleep } from 'node:timers/promises'
import { expect } from 'chai'
import { Cache, Controller, DB, Get, Job, Model, Post, Queue, Rule, Tenant, UseMiddleware } from 'espalier'
import supertest from 'supertest'
import { createTables } from '../database/helpers/database.js'
import { KEY } from '../helpers/application.js'
import { migrateTemplate, onEveryQueue } from '../helpers/queues.js'

class Ledger extends Model {
  $tenant = 'team_id'
  $timestamps = false
  $guarded = []
}

let seen

@Job('tally')
class Tally {
  async handle({ ledger }) {
    seen.push([Tenant.current(), await Ledger.count(), ledger?.name])
  }
}

function fromHeader({ request, next }) {
  if (request.header('x-team')) Tenant.set(Number(request.header('x-team')))
  return next()
}

@Controller('/ledgers')
@UseMiddleware(fromHeader)
class LedgerController {
  @Get('/stream')
  async *stream() {
    for (let round = 0; round < 4; round++) {
      await sleep(1)
      yield `${(await Ledger.orderBy('id').pluck('name')).join()};`.padEnd(300_000)
    }
  }

  @Get('/:ledger')
  show(ledger: Ledger) {
    return ledger.name
  }

  @Post('/check')
  check({ request }) {
    return request.validate({
      id: 'exists:ledgers,id',
      other: [Rule.exists(Ledger, 'id')],
      name: 'unique:ledgers,name',
    })
  }

  @Post('/')
  @UseMiddleware('idempotent')
  async store() {
    return (await Ledger.create({ id: 10 + Number(Tenant.current()) })).only('team_id')
  }
}

onEveryQueue('tenants in an application', (context) => {
  let app
  const drain = async () => (await Queue.work({ stopWhenEmpty: true, concurrency: 1 })).stopped

  before(async () => {
    await DB.connect(context.config.database)
    await createTables({ ledgers: 'id ID, team_id integer not null, name TEXT' })
    await migrateTemplate('idempotency-keys', { table: 'idempotency_keys' })
    await DB.close()
  })

  beforeEach(async () => {
    seen = []
    const config = { app: { key: KEY }, cache: { driver: 'memory' } }
    app = await context.app({ controllers: [LedgerController], jobs: [Tally], config })
    await DB.table('ledgers').delete()
    await DB.table('ledgers').insert([
      { id: 1, team_id: 1, name: 'a' },
      { id: 2, team_id: 2, name: 'b' },
      { id: 3, team_id: 2, name: 'c' },
    ])
  })

  it('holds binding, rules, streams and idempotency keys to the tenant of each request', async () => {
    // A server that starts as one tenant does not serve as that tenant.
    const http = supertest(await Tenant.run(1, () => app.listen(0)))
    await http.get('/ledgers/1').set('x-team', '1').expect(200, 'a')
    await http.get('/ledgers/2').set('x-team', '1').expect(404)
    await http.get('/ledgers/1').expect(500)
    expect(context.logs.map(({ err }) => err?.code)).to.include('E_NO_TENANT')

    const check = (body) => http.post('/ledgers/check').set('x-team', '1').accept('json').send(body)
    await check({ id: 1, other: 1, name: 'b' }).expect(200)
    const { body } = await check({ id: 2, other: 2, name: 'a' }).expect(422)
    expect(body.errors).to.have.all.keys('id', 'other', 'name')

    const streams = ['1', '2'].map((team) =>
      http.get('/ledgers/stream').set('x-team', team).responseType('blob'),
    )
    const texts = (await Promise.all(streams)).map((response) => String(response.body).replaceAll(' ', ''))
    expect(texts).to.deep.equal(['a;'.repeat(4), 'b,c;'.repeat(4)])

    for (const team_id of [1, 2, 1])
      await http
        .post('/ledgers')
        .set({ 'x-team': String(team_id), 'idempotency-key': 'k' })
        .expect({ team_id })
  })

  it('runs a job as the tenant that dispatched it, and as none otherwise', async () => {
    const ledger = await Tenant.run(2, () => Ledger.find(2))
    for (const team of [1, 2n, 1])
      await Tenant.run(team, () => Queue.dispatch(Tally, {}, { unique: 'daily' }))
    await Tenant.run(2, () => Queue.dispatch(Tally, { ledger }))
    await Tenant.run(1, () => Queue.dispatch(Tally, { ledger }))
    await Tenant.across(() => Queue.dispatch(Tally, {}))
    await Tenant.run(1, drain)

    expect(seen).to.have.deep.members([
      [1, 1, undefined],
      [2n, 2, undefined],
      [2, 2, 'b'],
    ])
    const failures = context.logs.filter(({ job }) => job === 'tally').map(({ err }) => err?.code)
    expect(failures.filter(Boolean)).to.have.members(['E_JOB_MODEL_GONE', 'E_NO_TENANT'])
  })

  it('stores the tenant in the form that docs/stored-formats.md gives', async function () {
    if (context.store.driver !== 'database') return this.skip()
    for (const team of [1, 'north', 7n]) await Tenant.run(team, () => Queue.dispatch(Tally, {}))
    const payloads = [...(await DB.table('queue_jobs').pluck('payload'))]
    expect(payloads).to.have.members([
      '{"v":1,"data":{},"context":{"tenant":1}}',
      '{"v":1,"data":{},"context":{"tenant":"north"}}',
      '{"v":1,"data":{},"context":{"tenant":{"bigint":"7"}}}',
    ])
  })

  it("keeps each tenant's cache keys and tags apart", async () => {
    const count = (team) =>
      Tenant.run(team, () => Cache.remember('count', '1m', () => Ledger.count(), { tags: ['t'] }))
    expect([await count(1), await count(2), await Cache.get('count')]).to.deep.equal([1, 2, undefined])
    await DB.table('ledgers').delete()
    await Tenant.run('1', () => Cache.forgetTags('t'))
    expect([await count(1), await count(2)]).to.deep.equal([0, 2])
  })
})

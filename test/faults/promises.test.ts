import { expect } from 'chai'
import { Route } from 'espalier'
import { addressOf, Client, NotServed } from '../../faults/client.js'
import { ROLLING_RESTART } from '../../faults/faults.js'
import { KINDS, Ledger } from '../../faults/ledger.js'
import { nginxConfig } from '../../faults/nginx.js'
import { judgeAnswers, judgeFaults } from '../../faults/promises.js'
import { growth } from '../../faults/soak.js'
import { serve } from '../helpers/application.js'

const breaches = (verdict) => Object.values(verdict).flat()

describe("The fault run's checker", () => {
  let ledger
  beforeEach(() => (ledger = new Ledger()).begin(ROLLING_RESTART))

  it('finds a write that is lost, doubled, partial or stored for someone else', () => {
    const write = (acknowledged, ...marks) => {
      const entry = { author: 'one', acknowledged }
      for (const mark of marks) ledger.writes.set(mark, entry)
    }
    for (const mark of ['kept', 'lost', 'strayed']) write(true, mark)
    for (const mark of ['absent', 'present', 'doubled']) write(false, mark)
    write(false, 'head', 'tail')
    const stored = ['kept', 'present', 'doubled', 'doubled', 'head', 'seeded'].map((mark) => ({
      mark,
      author: 'one',
    }))
    expect(breaches(judgeAnswers(ledger, [...stored, { mark: 'strayed', author: 'two' }]))).to.eql([
      'lost was acknowledged, and is lost',
      'doubled is there 2 times',
      'tail is missing from a write that was stored in part',
      'strayed was written by one, and is stored for two',
    ])
  })

  it("finds another's data, a hung request, a wrong answer and a failure in what clients receive", async () => {
    const routes = () =>
      Route.get('/:status/:user', ({ params, response }) =>
        response.send(addressOf(params.user), Number(params.status)),
      )
    const client = new Client('one', (await serve({ routes })).url, ledger)
    const get = (path) => client.call({ kind: 'read', path })
    await get('/200/one')
    await get('/200/two')
    for (const status of [504, 401, 503])
      expect(await get(`/${status}/one`).catch((error) => error)).to.be.instanceOf(NotServed)

    expect(breaches(judgeAnswers(ledger, []))).to.eql([
      `read /504/one by one ended in 504, during "${ROLLING_RESTART}"`,
      'one saw the address of two at /200/two',
      `read /401/one by one ended in 401, during "${ROLLING_RESTART}"`,
    ])
    expect(breaches(judgeFaults(ledger))).to.eql([
      '1 × 401',
      '1 × 503',
      '1 × 504',
      `not after "${ROLLING_RESTART}"`,
    ])
  })

  it('takes service to be back only when every kind of request has been served since a failure', () => {
    const serveAll = (kinds) => kinds.forEach((kind) => ledger.record(kind, '', 'served', '200', 1))
    serveAll(KINDS)
    ledger.record('read', '', 'failed', '503', 1)
    serveAll(KINDS.slice(1))
    expect(ledger.workingSince).to.equal(undefined)
    serveAll(KINDS)
    expect(ledger.workingSince).to.be.a('number')
  })

  it('finds growth in a soak, but not in its warm-up', () => {
    const minutes = (read) =>
      Array.from({ length: 10 }, (_, minute) => ({
        data: 50,
        code: 8,
        rss: 150,
        descriptors: 40,
        handles: 20,
        ...read(minute),
      }))
    expect(growth(minutes((minute) => ({ data: minute < 2 ? 30 : 50 })))).to.eql([])
    expect(growth(minutes((minute) => ({ data: 50 + minute, descriptors: 40 + 2 * minute })))).to.eql([
      'data grew from 52.0 to 59.0',
      'descriptors grew from 44.0 to 58.0',
    ])
  })

  it("runs the manual's nginx configuration, on loopback alone", () => {
    expect(nginxConfig(8000, [8001, 8002]).match(/[\d.]+:\d+/g)).to.eql([
      '127.0.0.1:8001',
      '127.0.0.1:8002',
      '127.0.0.1:8000',
    ])
    expect(() => nginxConfig(8000, [8001])).to.throw('not moved to loopback')
  })
})

import { createSocket } from 'node:dgram'
import dns from 'node:dns'
import { once } from 'node:events'
import { expect } from 'chai'
import { Validator } from 'espalier'

const [A, MX, AAAA] = [1, 15, 28]
const ZONE = {
  'four.test': { [A]: [192, 0, 2, 1] },
  'six.test': { [AAAA]: [0x20, 0x01, 0x0d, 0xb8, ...Array(11).fill(0), 1] },
  'xn--bcher-kva.test': { [A]: [192, 0, 2, 2] },
  'mail.test': { [MX]: [0, 10, 2, ...Buffer.from('mx'), 0xc0, 12] },
  'no-mail.test': { [A]: [192, 0, 2, 3], [MX]: [0, 0, 0] },
}

function answer(query) {
  const labels = []
  let at = 12
  for (; query[at] > 0; at += query[at] + 1) labels.push(query.toString('latin1', at + 1, at + 1 + query[at]))
  const type = query.readUInt16BE(at + 1)
  const records = ZONE[labels.join('.').toLowerCase()]
  const data = records?.[type]
  const header = [query[0], query[1], 0x81, records ? 0x80 : 0x83, 0, 1, 0, data ? 1 : 0, 0, 0, 0, 0]
  const record = data ? [0xc0, 12, 0, type, 0, 1, 0, 0, 0, 0, 0, data.length, ...data] : []
  return Buffer.from([...header, ...query.subarray(12, at + 5), ...record])
}

describe('rules that ask DNS', () => {
  const usual = dns.getServers()
  let server

  before(async () => {
    server = createSocket('udp4', (query, { port }) => server.send(answer(query), port, '127.0.0.1'))
    await once(server.bind(0, '127.0.0.1'), 'listening')
    dns.setServers([`127.0.0.1:${server.address().port}`])
  })

  after(() => {
    dns.setServers(usual)
    server.close()
  })

  async function passing(rule, values) {
    const validation = Validator.make({ values }, { 'values.*': rule })
    await validation.passes()
    return values.filter((_, at) => !validation.errors().has(`values.${at}`))
  }

  it('active_url takes a URL whose host has an address', async () => {
    const good = ['https://four.test/a?b', 'ftp://ana:pw@six.test:21', 'http://BÜCHER.test']
    const bad = ['https://none.test', 'https://mail.test', 'four.test', 'http://four.test:99999', 4, null]
    expect(await passing('active_url', [...good, ...bad])).to.eql(good)
  })

  it('email:dns takes an address whose domain takes mail', async () => {
    const good = ['ana@mail.test', 'ana@four.test', 'ana@bücher.test']
    const bad = ['ana@none.test', 'ana@no-mail.test', 'ana@localhost', 'ana@[192.0.2.1]', 'a..a@mail.test']
    expect(await passing('email:rfc,dns', [...good, ...bad])).to.eql(good)
  })
})

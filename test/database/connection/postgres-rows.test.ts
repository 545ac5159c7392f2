import { once } from 'node:events'
import { type AddressInfo, connect, createServer } from 'node:net'
import { setImmediate } from 'node:timers/promises'
import { expect } from 'chai'
import { DatabaseManager } from 'espalier/database'
import { engines } from '../../helpers/engines.js'

/** Passes on what the server sends in pieces of the sizes that `nextSize` gives. */
async function dribbling(url: string, nextSize: () => number) {
  const target = new URL(url)
  const server = createServer({ noDelay: true }, async (client) => {
    const upstream = connect(Number(target.port), target.hostname)
    client.on('error', () => {}).pipe(upstream)
    for await (const chunk of upstream) {
      for (let at = 0; at < chunk.length; await setImmediate())
        client.write(chunk.subarray(at, (at += nextSize())))
    }
    client.end()
  })
  await once(server.listen(0, '127.0.0.1'), 'listening')
  const { port } = server.address() as AddressInfo
  return { server, url: Object.assign(new URL(url), { hostname: '127.0.0.1', port }).href }
}

for (const engine of engines.filter(({ dialect }) => dialect === 'postgres')) {
  describe('Rows from PostgreSQL', () => {
    it('are the same wherever the network cuts them, and among notices and errors', async () => {
      const scratch = await engine.scratch()
      let size = 100
      const { server, url } = await dribbling(scratch.connection.url, () => size)
      const db = new DatabaseManager({ connections: { main: { dialect: 'postgres', url } } })
      try {
        await db.raw(`create function noted(n integer) returns integer language plpgsql as
          $$ begin raise notice 'row %', n; return 6 / n; end $$`)
        const read = (least) =>
          db.raw(
            `select noted(n) as n, repeat('é', n * 4) as text, '' as empty, null as nothing, -n as "négatif"
            from generate_series(3, ?, -1) as n`,
            [least],
          )
        const rows = [3, 2, 1].map((n) => ({
          n: 6 / n,
          text: 'é'.repeat(n * 4),
          empty: '',
          nothing: null,
          négatif: -n,
        }))
        for (size of [1, 2, 3, 5, 7, 11, 64, 1000]) {
          expect(await read(1)).to.eql(rows)
          expect((await read(0).catch((error) => error)).message).to.include('division by zero')
        }
      } finally {
        await db.close()
        server.close()
        await scratch.drop()
      }
    })
  })
}

import { once } from 'node:events'
import { connect, createServer } from 'node:net'
import { setTimeout } from 'node:timers/promises'
import { expect } from 'chai'
import { DatabaseManager } from 'espalier/database'
import { Container } from '../../../src/container/container.js'
import { engines } from '../../helpers/engines.js'
import { expectFailure } from '../../helpers/failure.js'
import { withStandby } from '../../helpers/standby.js'
import { eventually } from '../../helpers/waiting.js'
import { times } from '../helpers/database.js'

async function listen(server, port = 0) {
  await once(server.listen(port, '127.0.0.1'), 'listening')
  return server.address().port
}

for (const engine of engines.filter(({ dialect }) => dialect !== 'sqlite')) {
  describe(`A pool on ${engine.name}`, () => {
    it('answers 503 while its server is away, and recovers by itself', async () => {
      const scratch = await engine.scratch()
      const url = new URL(scratch.connection.url)
      const target = { host: url.hostname, port: Number(url.port) }
      const sockets = []
      const relay = createServer((client) => {
        const server = connect(target)
        sockets.push(...[client, server].map((socket) => socket.on('error', () => undefined)))
        client.pipe(server).pipe(client)
      })
      const stop = () => {
        relay.close()
        for (const socket of sockets) socket.destroy()
      }
      const port = await listen(relay)
      url.host = `127.0.0.1:${port}`
      const db = new DatabaseManager({ connections: { main: { ...scratch.connection, url: url.href } } })
      const ask = () => db.raw('select 1 as one')
      try {
        stop()
        await expectFailure(ask(), 'E_DATABASE_UNAVAILABLE')
        await listen(relay, port)
        await Promise.all(times(4, ask))
        const cut = await db
          .transaction(async () => {
            stop()
            await setTimeout(20)
            await ask()
          })
          .catch((error) => error)
        expect([cut.status, (await expectFailure(ask(), 'E_DATABASE_UNAVAILABLE')).status]).to.eql([503, 503])
        await listen(relay, port)
        expect(await Promise.all(times(12, ask))).to.eql(times(12, () => [{ one: 1 }]))
      } finally {
        await db.close()
        stop()
        await scratch.drop()
      }
    })
  })
}

describe('Read replicas, with a PostgreSQL standby', () => {
  const cluster = withStandby('create table notes (id integer primary key)')
  const container = new Container()
  let db
  before(() => (db = new DatabaseManager(cluster.config())))
  after(() => db?.close())

  const isOnStandby = async () => (await db.raw('select pg_is_in_recovery() as standby'))[0].standby

  it("takes a repository's reads, until TypeORM has written", () =>
    container.run(async () => {
      const source = await db.dataSource()
      const ask = async () =>
        (await source.createQueryBuilder().select('pg_is_in_recovery()', 'standby').fromDummy().getRawOne())
          .standby
      expect([await ask(), await source.transaction(ask)]).to.eql([true, false])
      await source.query('delete from notes where id = -1')
      expect(await ask()).to.equal(false)
    }))

  it('takes reads, but not those in a transaction, with a lock or for the primary', () =>
    container.run(async () => {
      expect([await isOnStandby(), await db.transaction(isOnStandby)]).to.eql([true, false])
      expect(await db.table('notes').lockForUpdate().get()).to.eql([])
      const query = db.table('notes').selectRaw('count(*) as notes, pg_is_in_recovery() as standby')
      expect([(await query.first()).standby, (await query.usePrimary().first()).standby]).to.eql([
        true,
        false,
      ])
      expect([await isOnStandby(), db.hasWritten]).to.eql([true, false])
    }))

  it('shows a client its own write while the standby lags, in this request and the next', async () => {
    const next = () =>
      container.run(async () => {
        db.readLatest()
        return [await db.table('notes').count(), await isOnStandby()]
      })
    await cluster.whileLagging(async () => {
      await container.run(async () => {
        await db.table('notes').insert({ id: 1 })
        expect([await db.table('notes').count(), db.hasWritten]).to.eql([1, true])
      })
      expect(await container.run(() => db.table('notes').count())).to.equal(0)
      expect(await next()).to.eql([1, false])
    })
    expect(await eventually(() => next().then((seen) => seen[1] && seen))).to.eql([1, true])
  })

  it('falls back to the primary, and outlives a restart of that', async () => {
    await cluster.stop('standby')
    expect(await container.run(isOnStandby)).to.equal(false)
    await cluster.start('primary', 'restart')
    expect(await db.table('notes').insert({ id: 2 })).to.equal(1)
  })
})

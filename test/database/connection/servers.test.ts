import { execFile } from 'node:child_process'
import { once } from 'node:events'
import { existsSync, readdirSync } from 'node:fs'
import { chmod, mkdtemp, rm } from 'node:fs/promises'
import { connect, createServer } from 'node:net'
import { tmpdir } from 'node:os'
import { delimiter, join } from 'node:path'
import { setTimeout } from 'node:timers/promises'
import { promisify } from 'node:util'
import { expect } from 'chai'
import { DatabaseManager } from 'espalier/database'
import { Container } from '../../../src/container/container.js'
import { engines } from '../../helpers/engines.js'
import { expectFailure } from '../../helpers/failure.js'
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
      const db = new DatabaseManager({ connections: { main: { dialect: engine.dialect, url: url.href } } })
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

const DEBIAN = '/usr/lib/postgresql'
const binaries = [
  ...(existsSync(DEBIAN) ? readdirSync(DEBIAN).map((version) => join(DEBIAN, version, 'bin')) : []),
  ...process.env.PATH.split(delimiter),
].find((folder) => existsSync(join(folder, 'initdb')))

describe('Read replicas, with a PostgreSQL standby', () => {
  const ports = {}
  const container = new Container()
  let folder, db, standby

  // PostgreSQL refuses to run as root.
  const user = process.getuid?.() === 0 ? { uid: 65534, gid: 65534 } : {}
  const run = (program, ...args) =>
    promisify(execFile)(join(binaries, program), args, { cwd: folder, ...user })
  const control = (name, ...args) => run('pg_ctl', '-D', name, '-l', `${name}.log`, '-w', ...args)
  const start = (name, action = 'start') =>
    control(name, '-o', `-p ${ports[name]} -k '' -h 127.0.0.1 -F`, action)
  const isOnStandby = async () => (await db.raw('select pg_is_in_recovery() as standby'))[0].standby

  before(async function () {
    if (!binaries) this.skip()
    folder = await mkdtemp(join(tmpdir(), 'espalier-standby-'))
    await chmod(folder, 0o777)
    for (const name of ['primary', 'standby']) {
      const probe = createServer()
      ports[name] = await listen(probe)
      probe.close()
    }
    await run('initdb', '-D', 'primary', '-U', 'postgres', '-A', 'trust', '--no-sync')
    await start('primary')
    const main = { dialect: 'postgres', host: '127.0.0.1', user: 'postgres', database: 'postgres' }
    db = new DatabaseManager({
      connections: { main: { ...main, port: ports.primary, replicas: [{ port: ports.standby }] } },
    })
    standby = new DatabaseManager({ connections: { main: { ...main, port: ports.standby } } })
    await db.raw('create table notes (id integer primary key)')
    await run(
      'pg_basebackup',
      '-D',
      'standby',
      '-R',
      '-N',
      '-c',
      'fast',
      '-h',
      main.host,
      '-p',
      String(ports.primary),
      '-U',
      'postgres',
    )
    await start('standby')
  })

  after(async () => {
    if (!folder) return
    await Promise.all([db?.close(), standby?.close()])
    await Promise.allSettled(['standby', 'primary'].map((name) => control(name, '-m', 'immediate', 'stop')))
    await rm(folder, { recursive: true, force: true })
  })

  it('takes reads, but not those in a transaction or with a lock', () =>
    container.run(async () => {
      expect([await isOnStandby(), await db.transaction(isOnStandby)]).to.eql([true, false])
      expect(await db.table('notes').lockForUpdate().get()).to.eql([])
      expect([await isOnStandby(), await db.writePositions()]).to.eql([true, undefined])
    }))

  it('shows a client its own write while the standby lags, in this request and the next', async () => {
    await standby.raw('select pg_wal_replay_pause()')
    while ((await standby.raw('select pg_get_wal_replay_pause_state() as state'))[0].state !== 'paused')
      await setTimeout(10)
    const positions = await container.run(async () => {
      await db.table('notes').insert({ id: 1 })
      expect(await db.table('notes').count()).to.equal(1)
      return db.writePositions()
    })
    const next = () =>
      container.run(async () => {
        db.readAfter(positions)
        return [await db.table('notes').count(), await isOnStandby()]
      })
    expect(await container.run(() => db.table('notes').count())).to.equal(0)
    expect(await next()).to.eql([1, false])
    await standby.raw('select pg_wal_replay_resume()')
    while (!(await next())[1]) await setTimeout(20)
    expect(await next()).to.eql([1, true])
  })

  it('falls back to the primary, and outlives a restart of that', async () => {
    await control('standby', '-m', 'immediate', 'stop')
    expect(await container.run(isOnStandby)).to.equal(false)
    await start('primary', 'restart')
    expect(await db.table('notes').insert({ id: 2 })).to.equal(1)
  })
})

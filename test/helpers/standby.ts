import { execFile } from 'node:child_process'
import { chmod, mkdtemp, rm } from 'node:fs/promises'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { promisify } from 'node:util'
import { DatabaseManager } from 'espalier/database'
import { freePort, POSTGRES_PROGRAMS, UNPRIVILEGED } from './own-servers.js'
import { eventually } from './waiting.js'

type Member = 'primary' | 'standby'

const ADDRESS = { dialect: 'postgres', host: '127.0.0.1', user: 'postgres', database: 'postgres' } as const

/** Gives the suite around it a PostgreSQL primary and a streaming standby of its own. */
export function withStandby(...setUp: string[]) {
  const ports = { primary: 0, standby: 0 }
  let folder: string
  let direct: DatabaseManager

  const run = (program: string, ...args: string[]) =>
    promisify(execFile)(join(POSTGRES_PROGRAMS, program), args, { cwd: folder, ...UNPRIVILEGED })
  const control = (name: Member, ...args: string[]) =>
    run('pg_ctl', '-D', name, '-l', `${name}.log`, '-w', ...args)
  const start = (name: Member, action = 'start') =>
    control(name, '-o', `-p ${ports[name]} -k '' -h 127.0.0.1 -F`, action)
  const stop = (name: Member) => control(name, '-m', 'immediate', 'stop')
  const askStandby = async (call: string) =>
    (await direct.connection('standby').raw(`select ${call} as answer`))[0].answer

  before(async function () {
    if (!POSTGRES_PROGRAMS) this.skip()
    folder = await mkdtemp(join(tmpdir(), 'espalier-standby-'))
    await chmod(folder, 0o777)
    Object.assign(ports, { primary: await freePort(), standby: await freePort() })
    direct = new DatabaseManager({
      default: 'primary',
      connections: {
        primary: { ...ADDRESS, port: ports.primary },
        standby: { ...ADDRESS, port: ports.standby },
      },
    })
    await run('initdb', '-D', 'primary', '-U', 'postgres', '-A', 'trust', '--no-sync')
    await start('primary')
    for (const sql of setUp) await direct.raw(sql)
    const source = `postgres://postgres@127.0.0.1:${ports.primary}`
    await run('pg_basebackup', '-D', 'standby', '-R', '-N', '-c', 'fast', '-d', source)
    await start('standby')
  })

  after(async () => {
    if (!folder) return
    await direct?.close()
    await Promise.allSettled([stop('standby'), stop('primary')])
    await rm(folder, { recursive: true, force: true })
  })

  return {
    ports,
    folder: () => folder,
    ask: (name: Member, sql: string) => direct.connection(name).raw(sql),
    start,
    stop,
    config: () => ({
      connections: { main: { ...ADDRESS, port: ports.primary, replicas: [{ port: ports.standby }] } },
    }),
    /** The standby stays behind until the work has ended. */
    async whileLagging(work: () => Promise<unknown>) {
      await askStandby('pg_wal_replay_pause()')
      await eventually(async () => (await askStandby('pg_get_wal_replay_pause_state()')) === 'paused')
      await work().finally(() => askStandby('pg_wal_replay_resume()'))
    },
  }
}

import { type ChildProcess, execFile, spawn } from 'node:child_process'
import { once } from 'node:events'
import { existsSync } from 'node:fs'
import { cp, mkdtemp, rm } from 'node:fs/promises'
import { tmpdir, userInfo } from 'node:os'
import { join } from 'node:path'
import { promisify } from 'node:util'
import mysql from 'mysql2/promise'
import { type Certificates, makeCertificates, OPENSSL } from './certificates.js'
import { freePort } from './own-servers.js'
import { findProgram } from './programs.js'
import { eventually } from './waiting.js'

type Member = 'primary' | 'replica'

const COMMON = [
  '--no-defaults',
  `--user=${userInfo().username}`,
  '--innodb-buffer-pool-size=16M',
  '--innodb-flush-log-at-trx-commit=0',
  '--sync-binlog=0',
  '--performance-schema=OFF',
]

/** MySQL's program is the one that serves TEST_MYSQL_URL, if that is on this machine. */
async function findMysqld() {
  if (!process.env.TEST_MYSQL_URL) return undefined
  const client = await mysql.createConnection(process.env.TEST_MYSQL_URL)
  const [[{ folder }]] = await client
    .query<mysql.RowDataPacket[]>('select @@basedir as folder')
    .finally(() => client.end())
  return ['bin', 'sbin'].map((bin) => join(folder, bin, 'mysqld')).find((path) => existsSync(path))
}

const FLAVOURS = {
  mysql: {
    find: findMysqld,
    initialize: (program: string) => [
      program,
      ...COMMON,
      '--initialize-insecure',
      '--innodb-redo-log-capacity=8M',
    ],
    options: [
      '--mysqlx=OFF',
      '--gtid-mode=ON',
      '--enforce-gtid-consistency=ON',
      '--innodb-redo-log-capacity=8M',
    ],
    follow: (port: number) =>
      `change replication source to source_host = '127.0.0.1', source_port = ${port}, source_user = 'root', source_auto_position = 1, source_ssl = 1`,
  },
  mariadb: {
    find: () => findProgram('mariadbd'),
    initialize: () => [
      findProgram('mariadb-install-db'),
      ...COMMON,
      '--auth-root-authentication-method=normal',
      '--skip-test-db',
      '--innodb-log-file-size=8M',
    ],
    options: ['--log-bin=log', '--innodb-log-file-size=8M'],
    follow: (port: number) =>
      `change master to master_host = '127.0.0.1', master_port = ${port}, master_user = 'root', master_use_gtid = slave_pos`,
  },
}

/**
 * Gives the suite around it a MySQL or MariaDB primary of its own, with TLS and these options, and a replica without TLS.
 * Each has a database `app`.
 */
export function withMysqlPair(dialect: keyof typeof FLAVOURS, primaryOptions: string[]) {
  const flavour = FLAVOURS[dialect]
  const ports = { primary: 0, replica: 0 }
  const servers: ChildProcess[] = []
  const admins: Partial<Record<Member, mysql.Connection>> = {}
  let folder: string

  const socketOf = (member: Member) => join(folder, `${member}.sock`)

  async function administer(member: Member, ...statements: string[]) {
    let rows
    for (const sql of statements) [rows] = await admins[member].query(sql)
    return rows
  }

  async function start(program: string, member: Member, options: string[]) {
    const server = spawn(program, [
      ...COMMON,
      ...flavour.options,
      `--datadir=${join(folder, member)}`,
      `--socket=${socketOf(member)}`,
      `--tmpdir=${folder}`,
      `--port=${ports[member]}`,
      `--server-id=${ports[member]}`,
      '--bind-address=127.0.0.1',
      ...options,
    ])
    servers.push(server)
    let output = ''
    server.stderr.on('data', (text) => (output += text))
    admins[member] = await eventually(() => {
      if (server.exitCode !== null) throw new Error(`${program} did not start:\n${output}`)
      const socketPath = socketOf(member)
      return (
        existsSync(socketPath) && mysql.createConnection({ socketPath, user: 'root' }).catch(() => undefined)
      )
    })
    admins[member].on('error', () => undefined)
    await administer(
      member,
      `set autocommit = 1, sql_mode = '', completion_type = 0, sql_select_limit = 1000`,
    )
  }

  const pair = {
    ports,
    socketOf,
    administer,
    certificates: undefined as Certificates,
    /** The replica stays behind until the work has ended. */
    async whileLagging(work: () => Promise<unknown>) {
      await administer('replica', 'stop replica sql_thread')
      await work().finally(() => administer('replica', 'start replica sql_thread'))
    },
  }

  before(async function () {
    this.timeout(180_000)
    const program = await flavour.find()
    if (!program || !OPENSSL) this.skip()
    folder = await mkdtemp(join(tmpdir(), 'espalier-mysql-'))
    Object.assign(ports, { primary: await freePort(), replica: await freePort() })
    const [initializer, ...args] = flavour.initialize(program)
    const initializing = promisify(execFile)(initializer, [...args, `--datadir=${join(folder, 'primary')}`])
    ;[pair.certificates] = await Promise.all([makeCertificates(folder), initializing])
    // That file holds the server's identity.
    await cp(join(folder, 'primary'), join(folder, 'replica'), {
      recursive: true,
      filter: (path) => !path.endsWith('auto.cnf'),
    })

    const { certFile, keyFile, caFile } = pair.certificates
    await Promise.all([
      start(program, 'primary', [
        `--ssl-cert=${certFile}`,
        `--ssl-key=${keyFile}`,
        `--ssl-ca=${caFile}`,
        ...primaryOptions,
      ]),
      start(program, 'replica', ['--read-only', dialect === 'mysql' ? '--tls-version=' : '--skip-ssl']),
    ])
    await administer('replica', flavour.follow(ports.primary), 'start replica')
    await administer('primary', 'create database app character set utf8mb4')
  })

  after(async () => {
    for (const admin of Object.values(admins)) admin.destroy()
    const running = servers.filter((server) => server.exitCode === null && server.kill('SIGKILL'))
    await Promise.all(running.map((server) => once(server, 'exit')))
    if (folder) await rm(folder, { recursive: true, force: true })
  })

  return pair
}

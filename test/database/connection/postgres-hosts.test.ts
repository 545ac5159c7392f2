import { chmod, mkdir, writeFile } from 'node:fs/promises'
import { join } from 'node:path'
import { expect } from 'chai'
import { DB, Route } from 'espalier'
import type { ConnectionConfig, DatabaseManager } from 'espalier/database'
import fc from 'fast-check'
import { serve } from '../../helpers/application.js'
import { type Certificates, makeCertificates, OPENSSL } from '../../helpers/certificates.js'
import { expectFailure } from '../../helpers/failure.js'
import { startServer } from '../../helpers/own-process.js'
import { freePort, UNPRIVILEGED } from '../../helpers/own-servers.js'
import { findProgram } from '../../helpers/programs.js'
import { withStandby } from '../../helpers/standby.js'
import { eventually } from '../../helpers/waiting.js'
import { json, times } from '../helpers/database.js'
import { connectTo, HAS_IPV6, movableAddress, warningsOf } from '../helpers/hosts.js'

const PASSWORD = '50%@of#f?'

const ODD_SETTINGS = [
  `timezone = 'Asia/Kathmandu'`,
  `datestyle = 'SQL, DMY'`,
  `intervalstyle = 'iso_8601'`,
  'extra_float_digits = -3',
  'standard_conforming_strings = off',
  `bytea_output = 'escape'`,
  'array_nulls = off',
  'transform_null_equals = on',
  'quote_all_identifiers = on',
]

const ACCESS = `
  local all all trust
  host replication all 127.0.0.1/32 trust
  host all postgres,trusted 127.0.0.1/32 trust
  host all clear 127.0.0.1/32 password
  host all all 127.0.0.1/32 scram-sha-256`

describe('A managed PostgreSQL server', () => {
  const cluster = withStandby(
    ...['app', 'rotating', 'clear', 'trusted'].map(
      (user) => `create role ${user} login password '${PASSWORD}'`,
    ),
    ...ODD_SETTINGS.map((setting) => `alter role app set ${setting}`),
    `create table notes (id serial primary key, body text, seen timestamptz);
     create table members (team integer, "e, mail" text, email text constraint one_address unique, badge integer);
     create unique index one_badge on members (team, "e, mail") include (badge);
     alter table members enable row level security;
     create policy own_team on members using (team = 1);
     insert into members values (2, 'b', 'taken@example.com'), (1, 'a', null);
     grant all on notes, notes_id_seq, members to public`,
  )
  let certificates: Certificates

  const urlOf = (
    query = '',
    server = `127.0.0.1:${cluster.ports.primary}`,
    user = `app:${encodeURIComponent(PASSWORD)}`,
  ) => `postgres://${user}@${server}/postgres${query}`
  const connect = (query = '', settings: Partial<ConnectionConfig> = {}) =>
    connectTo({ dialect: 'postgres', url: urlOf(query), ...settings })
  const usesTls = async (db: DatabaseManager) =>
    (await db.raw('select ssl from pg_stat_ssl where pid = pg_backend_pid()'))[0].ssl
  const refusal = (db: DatabaseManager, ...mentions: string[]) =>
    expectFailure(db.raw('select 1'), 'E_DATABASE_UNAVAILABLE', ...mentions)
  const asOwner = (sql: string) => cluster.ask('primary', sql)

  before(async function () {
    if (!OPENSSL) this.skip()
    certificates = await makeCertificates(cluster.folder())
    for (const member of ['primary', 'standby'] as const)
      await writeFile(join(cluster.folder(), member, 'pg_hba.conf'), ACCESS)
    await asOwner(`alter system set ssl_cert_file = '${certificates.certFile}'`)
    await asOwner(`alter system set ssl_key_file = '${certificates.keyFile}'`)
    await asOwner('alter system set ssl = on')
    for (const member of ['primary', 'standby'] as const) await cluster.ask(member, 'select pg_reload_conf()')
    await eventually(async () => (await asOwner('show ssl'))[0].ssl === 'on')
  })
  beforeEach(() => asOwner('delete from notes'))

  describe('and its address', () => {
    it("checks the certificate as the URL's parameters say", async () => {
      const root = `sslrootcert=${certificates.caFile}`
      const byName = (query: string) =>
        connect('', { url: urlOf(query, `localhost:${cluster.ports.primary}`) })
      const encrypted = [
        connect(`?sslmode=verify-full&${root}`),
        connect('?sslmode=no-verify'),
        connect('?sslmode=require&uselibpqcompat=true'),
        byName(`?sslmode=verify-ca&uselibpqcompat=true&${root}`),
      ]
      for (const db of encrypted) expect(await usesTls(db)).to.equal(true)
      for (const query of ['', '?sslmode=disable']) expect(await usesTls(connect(query))).to.equal(false)
      for (const query of ['?sslmode=require', '?ssl=true']) await refusal(connect(query), 'certificate')
      await refusal(byName(`?sslmode=verify-full&${root}`), 'does not match')
    })

    it("lets a stated ssl win over the URL's, and says when that turns TLS off", async () => {
      for (const query of ['?sslmode=require', '?sslmode=disable']) {
        expect(await usesTls(connect(query, { ssl: { ca: certificates.ca } }))).to.equal(true)
      }
      await refusal(connect('?sslmode=no-verify', { ssl: true }), 'certificate')
      const plain = connect('?sslmode=require', { ssl: false })
      expect((await warningsOf(() => plain.raw('select 1'))).join()).to.include('turns TLS off')
      expect(await usesTls(plain)).to.equal(false)
    })

    it("lets a stated password win over the URL's, and asks a function for each new connection", async () => {
      const url = urlOf('', undefined, 'rotating:stale')
      await connect('', { url, password: PASSWORD }).raw('select 1')
      await connect('', { url, options: { password: () => PASSWORD } }).raw('select 1')

      let password = PASSWORD
      let asked = 0
      const db = connect('', { url, getPassword: () => (asked++, Promise.resolve(password)) })
      for (let count = 0; count < 3; count++) await db.raw('select 1')
      password = 'renewed'
      await asOwner(`alter role rotating password '${password}'`)
      await Promise.all(times(2, () => db.raw('select 1')))
      expect(asked).to.equal(2)
      await refusal(
        connect('', { getPassword: () => Promise.reject(new Error('No token today')) }),
        'No token today',
      )
    })

    it('reads any password from a URL, and any without a slash or an escape even when it is not encoded', async () => {
      const passwords = fc.string({
        unit: fc.constantFrom(...Array.from('a1%@:#?&/ +[é')),
        minLength: 1,
        maxLength: 8,
      })
      const signsIn = async (password: string) => {
        await asOwner(`alter role rotating password '${password}'`)
        const forms = /\/|%[a1]{2}/.test(password)
          ? [encodeURIComponent(password)]
          : [encodeURIComponent(password), password]
        for (const form of forms) {
          const db = connect('', { url: urlOf('', undefined, `rotating:${form}`) })
          expect(await db.raw('select current_user as name').finally(() => db.close())).to.eql([
            { name: 'rotating' },
          ])
        }
      }
      await fc.assert(fc.asyncProperty(passwords, signsIn), { seed: 16, numRuns: 25 })
    })

    it('stays with the database of the URL, and warns of what has no effect', async () => {
      const db = connect('?application_name=shop&options=-c%20search_path%3Dpublic&sslmod=require', {
        database: 'forge',
        password: '',
      })
      const sql = `select current_database() as name, current_setting('application_name') as app, current_setting('search_path') as path`
      const warnings = await warningsOf(async () => {
        expect(await db.raw(sql)).to.eql([{ name: 'postgres', app: 'shop', path: 'public' }])
      })
      expect(warnings).to.have.length(2)
      expect(warnings.join()).to.include("'sslmod'").and.include("'sslmode'").and.include("'database'")
    })

    it('signs in under channel_binding=require only with a bound channel', async () => {
      const query = `?channel_binding=require&sslrootcert=${certificates.caFile}`
      expect(await usesTls(connect(query))).to.equal(true)
      await refusal(connect(`${query}&sslmode=disable`), 'channel_binding')
      for (const user of [`clear:${encodeURIComponent(PASSWORD)}`, 'trusted']) {
        await refusal(connect('', { url: urlOf(query, undefined, user) }), 'channel_binding')
        await connect('', { url: urlOf(query.replace('require', 'prefer'), undefined, user) }).raw('select 1')
      }
    })

    it('reaches an IPv6 address, and a replica whose password holds a percent sign', async () => {
      if (HAS_IPV6) {
        const { port } = await movableAddress(cluster.ports.primary, '::1')
        await connect('', { url: urlOf('', `[::1]:${port}`) }).raw('select 1')
      }
      const replicas = [{ port: cluster.ports.standby, user: 'app', password: PASSWORD }]
      const db = connect('', { url: urlOf('', undefined, 'postgres'), replicas })
      expect(await db.raw('select pg_is_in_recovery() as standby, current_user as name')).to.eql([
        { standby: true, name: 'app' },
      ])
    })

    it('refuses a URL that it cannot read, and does not quote it', async () => {
      for (const url of [
        'postgres://app:se/cret@127.0.0.1/postgres',
        'postgres://app:cret@127.0.0.1:1,127.0.0.1:2/postgres',
      ]) {
        const error = await expectFailure(
          connect('', { url }).raw('select 1'),
          'E_DATABASE_CONFIG',
          'one host',
        )
        expect(error.message).to.not.include('cret')
      }
    })
  })

  it("gives the results of the defaults, whatever the role's settings", async () => {
    const sql = String.raw`select 'a\nb' as text, 0.1::float8 + 0.2 as sum, interval '1 month 2 days' as span,
      '\x00ff'::bytea::text as bytes, '{NULL}'::text[] as list, null = null as same, quote_ident('a') as name,
      date '2024-01-02' as day, timestamptz '2024-01-02 03:04:05' as instant`
    expect(json(await connect().raw(sql))).to.eql([
      {
        text: 'a\\nb',
        sum: 0.1 + 0.2,
        span: { months: 1, days: 2 },
        bytes: '\\x00ff',
        list: [null],
        same: null,
        name: 'a',
        day: '2024-01-02',
        instant: '2024-01-02T03:04:05.000Z',
      },
    ])
  })

  it('cancels a statement that outlasts query_timeout, and goes on', async () => {
    const db = connect('?query_timeout=1000', { pool: { max: 1 } })
    const slow = `insert into notes (body) select ? from pg_sleep(600)`
    const statements = [
      () => db.statement(slow.replace('?', `'late'`)),
      () => db.transaction(() => db.statement(slow, ['late'])),
    ]
    for (const statement of statements) {
      await expectFailure(statement, 'E_QUERY_FAILED', 'query_timeout')
      await db.table('notes').insert({ body: 'next' })
    }
    await eventually(
      async () => (await asOwner(`select from pg_stat_activity where wait_event = 'PgSleep'`)).length === 0,
    )
    expect([...(await db.table('notes').pluck('body'))]).to.eql(['next', 'next'])
  })

  it('names the columns of a duplicate under row-level security, in a transaction too', async () => {
    const add = (row: object) => DB.table('members').insert({ team: 1, ...row })
    const { http } = await serve({
      config: {
        database: { connections: { main: { dialect: 'postgres', url: urlOf(), pool: { max: 1 } } } },
      },
      routes() {
        Route.post('/alone', ({ request }) => add(request.all()))
        Route.post('/together', ({ request }) => DB.transaction(() => add(request.all())))
      },
    })
    for (const path of ['/alone', '/together']) {
      const { body } = await http.post(path).send({ email: 'taken@example.com' }).expect(422)
      expect(body.errors).to.have.keys('email')
    }
    const error = await expectFailure(
      DB.transaction(() => add({ 'e, mail': 'a' })),
      'E_UNIQUE_VIOLATION',
    )
    expect(error.columns).to.eql(['team', 'e, mail'])
  })

  describe('behind PgBouncer in transaction mode', () => {
    let port: number
    let sockets: string
    beforeEach(async function () {
      if (!findProgram('pgbouncer')) this.skip()
      port = await freePort()
      sockets = join(cluster.folder(), `pooler-${port}`)
      await mkdir(sockets)
      await chmod(sockets, 0o777)
      const settings = [
        '[databases]',
        `postgres = host=127.0.0.1 port=${cluster.ports.primary} user=trusted connect_query='set timezone = ''Asia/Kathmandu'''`,
        '[pgbouncer]',
        `listen_addr = 127.0.0.1\nlisten_port = ${port}\nunix_socket_dir = ${sockets}`,
        'auth_type = any\npool_mode = transaction\ndefault_pool_size = 2',
        UNPRIVILEGED.uid ? 'user = nobody' : '',
      ]
      await writeFile(join(sockets, 'pgbouncer.ini'), settings.join('\n'))
      await startServer('pgbouncer', port, [join(sockets, 'pgbouncer.ini')])
    })

    for (const namedStatements of [true, false]) {
      it(`reads back each write across a change of the table, with namedStatements: ${namedStatements}`, async () => {
        const db = connect('', { url: urlOf('', `127.0.0.1:${port}`), namedStatements, pool: { max: 6 } })
        const writeAndRead = async (n: number) => {
          const row = { body: `note ${n}`, seen: new Date(n * 3_600_001) }
          const write = () => db.table('notes').insertGetId(row)
          const id = await (n % 2 ? db.transaction(write) : write())
          expect(await db.table('notes').find(id)).to.deep.include(row)
        }
        await Promise.all(times(40, writeAndRead))
        await asOwner(`alter table notes add added_${port} integer`)
        await Promise.all(times(40, writeAndRead))
        expect(await db.table('notes').count()).to.equal(80)
      })
    }

    it('is reached through its socket', async () => {
      const urls = [
        `postgres://app@/postgres?host=${sockets}&port=${port}`,
        `postgres://app@${encodeURIComponent(sockets)}:${port}/postgres`,
      ]
      for (const url of urls) expect(await connect('', { url }).table('notes').count()).to.equal(0)
    })
  })

  // This leaves the servers changed, so it comes last.
  describe('in a failover', () => {
    it('answers 503 while the primary takes no writes, and writes to the promoted standby by itself', async () => {
      const address = await movableAddress(cluster.ports.primary)
      const main = { dialect: 'postgres', url: urlOf('', `127.0.0.1:${address.port}`) } as const
      const { http } = await serve({
        config: { database: { connections: { main } } },
        routes: () =>
          Route.post('/notes', async () => ({ added: await DB.table('notes').insert({ body: 'posted' }) })),
      })
      await Promise.all(times(4, () => http.post('/notes').expect(200)))
      const posted = async () =>
        (await cluster.ask('standby', `select from notes where body = 'posted'`)).length
      await eventually(async () => (await posted()) === 4)

      await asOwner('alter system set default_transaction_read_only = on')
      await asOwner('select pg_reload_conf()')
      await eventually(async () => (await http.get('/ready')).status === 503)
      await http.post('/notes').expect(503)

      await cluster.ask('standby', 'select pg_promote()')
      address.moveTo(cluster.ports.standby)
      await eventually(async () => (await http.post('/notes')).ok)
      await http.get('/ready').expect(200)
      expect(await posted()).to.equal(5)
    })
  })
})

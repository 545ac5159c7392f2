import { execFile } from 'node:child_process'
import { promisify } from 'node:util'
import { expect } from 'chai'
import { DB, Route, Schema } from 'espalier'
import type { ConnectionConfig, DatabaseManager } from 'espalier/database'
import mysql from 'mysql2'
import { Container } from '../../../src/container/container.js'
import { serve } from '../../helpers/application.js'
import { expectFailure } from '../../helpers/failure.js'
import { MigrationFolder } from '../../helpers/migrations.js'
import { withMysqlPair } from '../../helpers/mysql-pair.js'
import { eventually } from '../../helpers/waiting.js'
import { times } from '../helpers/database.js'
import { connectTo, HAS_IPV6, movableAddress, warningsOf } from '../helpers/hosts.js'

/** Whether this release of mysql2 must be allowed to fetch a server's public key. */
const NEEDS_KEY_FLAG =
  'allowPublicKeyRetrieval' in Reflect.get(mysql.createPool({}).config, 'connectionConfig')

const PASSWORD = '50%@of#f?'
const MODES = 'ANSI,NO_BACKSLASH_ESCAPES,PAD_CHAR_TO_FULL_LENGTH,HIGH_NOT_PRECEDENCE'

const ODD_OPTIONS = [
  '--autocommit=0',
  '--completion-type=CHAIN',
  '--default-time-zone=+05:45',
  '--max-allowed-packet=1M',
  '--explicit-defaults-for-timestamp=OFF',
  '--init-connect=set names latin1',
]

const OWN_OPTIONS = {
  mysql: [`--sql-mode=${MODES}`, '--sql-require-primary-key=ON'],
  mariadb: [`--sql-mode=${MODES},EMPTY_STRING_IS_NULL`, '--innodb-force-primary-key=ON'],
}

for (const dialect of ['mariadb', 'mysql'] as const) {
  describe(`A managed ${dialect} server`, () => {
    const pair = withMysqlPair(dialect, [...ODD_OPTIONS, ...OWN_OPTIONS[dialect]])
    const asRoot = (...statements: string[]) => pair.administer('primary', ...statements)

    // Without TLS, MySQL takes a password only under its public key.
    const signIn = dialect === 'mysql' && NEEDS_KEY_FLAG ? 'allowPublicKeyRetrieval=true' : ''
    const urlOf = (
      query = '',
      server = `127.0.0.1:${pair.ports.primary}`,
      user = `app:${encodeURIComponent(PASSWORD)}`,
    ) => `mysql://${user}@${server}/app${query}${signIn && `${query ? '&' : '?'}${signIn}`}`
    const connect = (query = '', settings: Partial<ConnectionConfig> = {}) =>
      connectTo({ dialect, url: urlOf(query), ...settings })
    const usesTls = async (db: DatabaseManager) =>
      (await db.raw(`show status like 'Ssl_cipher'`))[0].Value !== ''
    const refusal = (db: DatabaseManager, ...mentions: string[]) =>
      expectFailure(db.raw('select 1'), 'E_DATABASE_UNAVAILABLE', ...mentions)

    before(async () => {
      for (const user of ['app', 'plain', 'rotating']) {
        await asRoot(
          `create user ${user} identified by '${PASSWORD}'`,
          `grant select, insert, update, delete, create, drop, alter, index, references, lock tables on app.* to ${user}`,
        )
      }
      await asRoot(
        'grant create temporary tables on app.* to app',
        'create table app.notes (id integer primary key auto_increment, body mediumtext)',
        'set global sql_auto_is_null = 1, global sql_select_limit = 2, global foreign_key_checks = 0',
      )
      await eventually(
        async () =>
          (
            await pair.administer(
              'replica',
              `select 1 from information_schema.tables where table_name = 'notes'`,
            )
          ).length,
      )
    })
    beforeEach(() => asRoot('delete from app.notes'))

    if (dialect === 'mariadb') {
      it('warns of a mode that it turns off, and of none that it keeps', async () => {
        const warnings = (await warningsOf(() => connect().raw('select 1'))).join()
        expect(warnings).to.include('EMPTY_STRING_IS_NULL').and.not.include('ANSI')
      })
    }

    describe('and its address', () => {
      it('uses TLS when the URL asks for it in any common way', async () => {
        const { ca, caFile } = pair.certificates
        const queries = [
          '?ssl-mode=REQUIRED',
          '?sslmode=preferred',
          `?ssl-mode=VERIFY_CA&ssl-ca=${caFile}`,
          `?ssl-mode=VERIFY_IDENTITY&ssl-ca=${caFile}`,
          '?ssl={"rejectUnauthorized":false}',
          `?ssl=${encodeURIComponent(JSON.stringify({ ca }))}`,
          `?sslaccept=strict&sslcert=${caFile}`,
          '?sslaccept=accept_invalid_certs',
          '?useSSL=true',
          '?requireSSL=true',
          `?useSSL=true&verifyServerCertificate=true&ssl-ca=${caFile}`,
        ]
        for (const query of queries) expect(await usesTls(connect(query)), query).to.equal(true)
        for (const query of ['', '?ssl-mode=DISABLED', '?useSSL=false'])
          expect(await usesTls(connect(query))).to.equal(false)
      })

      it('never falls back to plain text, unless TLS is only preferred', async () => {
        for (const query of ['?ssl=true', '?sslaccept=strict', '?ssl={}', '?ssl=Amazon%20RDS'])
          await refusal(connect(query), 'certificate')
        const plain = (query: string) => connect('', { url: urlOf(query, `127.0.0.1:${pair.ports.replica}`) })
        await refusal(plain('?ssl-mode=REQUIRED'), 'secure')
        await refusal(plain('?useSSL=true'), 'secure')
        await refusal(connect('?useSSL=true&verifyServerCertificate=true'), 'certificate')
        expect(await usesTls(plain('?ssl-mode=PREFERRED'))).to.equal(false)
        await expectFailure(connect('?ssl-mode=REQUIRD').raw('select 1'), 'E_DATABASE_CONFIG', 'VERIFY_CA')
        await expectFailure(connect('?ssl-ca=/no/such.pem').raw('select 1'), 'E_DATABASE_CONFIG', 'ssl-ca')
      })

      it("checks the certificate's host under an authority of one's own when told to", async () => {
        const { ca } = pair.certificates
        const byName = urlOf('?ssl-mode=REQUIRED', `localhost:${pair.ports.primary}`)
        expect(await usesTls(connect('', { url: byName, ssl: { ca } }))).to.equal(true)
        expect(await usesTls(connect('', { ssl: { ca, verifyIdentity: true } }))).to.equal(true)
        await refusal(connect('', { url: byName, ssl: { ca, verifyIdentity: true } }), 'does not match')
        await refusal(connect('?ssl-mode=REQUIRED', { ssl: true }), 'certificate')
      })

      it("refuses, with ssl: true, a trusted authority's certificate for another host", async () => {
        const program = `
          import { DatabaseManager } from 'espalier/database'
          for (const url of process.argv.slice(1)) {
            const db = new DatabaseManager({ connections: { main: { dialect: 'mysql', url, ssl: true } } })
            console.log(await db.raw('select 1').then(() => 'connected', (error) => error.message))
            await db.close()
          }`
        const { stdout } = await promisify(execFile)(
          process.execPath,
          [
            '--import=@oxc-node/core/register',
            '--input-type=module',
            '-e',
            program,
            urlOf(),
            urlOf('', `localhost:${pair.ports.primary}`),
          ],
          { env: { ...process.env, NODE_EXTRA_CA_CERTS: pair.certificates.caFile } },
        )
        expect(stdout).to.match(/^connected\n.*does not match/)
      })

      it('reaches a socket, and an IPv6 address', async () => {
        const socket = pair.socketOf('primary')
        const configs: Partial<ConnectionConfig>[] = [
          { url: urlOf(`?socketPath=${socket}`, 'localhost:1') },
          { url: undefined, host: socket, user: 'app', password: PASSWORD, database: 'app' },
        ]
        if (HAS_IPV6)
          configs.push({ url: urlOf('', `[::1]:${(await movableAddress(pair.ports.primary, '::1')).port}`) })
        for (const config of configs) expect(await connect('', config).table('notes').count()).to.equal(0)
      })

      it('takes a password that was not encoded, and warns of a parameter that it does not know', async () => {
        const db = connect('', { url: urlOf(`?${dialect}Pool=secret`, undefined, `app:${PASSWORD}`) })
        const warnings = await warningsOf(() => db.raw('select 1'))
        expect(warnings).to.have.length(1)
        expect(warnings[0]).to.include(`'${dialect}Pool'`).and.not.include('secret')
      })

      it("lets a stated password win over the URL's, and asks a function for each new connection", async () => {
        const url = urlOf('?ssl-mode=REQUIRED', undefined, 'rotating:stale')
        await connect('', { url, password: PASSWORD }).raw('select 1')

        let password = PASSWORD
        let asked = 0
        const db = connect('', { url, getPassword: () => (asked++, Promise.resolve(password)) })
        for (let count = 0; count < 3; count++) await db.raw('select 1')
        password = 'renewed'
        await asRoot(`alter user rotating identified by '${password}'`)
        await Promise.all(times(2, () => db.raw('select 1')))
        expect(asked).to.equal(2)
        await refusal(
          connect('', { getPassword: () => Promise.reject(new Error('No token today')) }),
          'No token today',
        )
      })
    })

    describe('with odd settings', () => {
      it('keeps acknowledged writes', async () => {
        const db = connect('', { pool: { max: 1 } })
        await db.table('notes').insert({ body: 'first' })
        await db.transaction(() => db.table('notes').insert({ body: 'second' }))
        await db.table('notes').insert({ body: 'third' })
        await db.close()
        expect([...(await connect().table('notes').orderBy('id').pluck('body'))]).to.eql([
          'first',
          'second',
          'third',
        ])
      })

      it('gives the results of the defaults', async () => {
        const db = connect('', { pool: { max: 1 } })
        await db.statement('create table codes (id integer primary key, code char(4), seen timestamp null)')
        await db.table('codes').insert({ id: 1, code: 'é😀', seen: new Date(0x100000000) })
        await db.table('notes').insert({ body: '' })
        expect(await db.table('notes').whereNull('id').count()).to.equal(0)
        expect(await db.table('notes').value('body')).to.equal('')
        const sql = String.raw`select code, char_length(code) as letters, unix_timestamp(seen) as seconds,
          'a\nb' as broken, not 1 between -5 and 5 as outside from codes`
        expect(await db.raw(sql)).to.eql([
          { code: 'é😀', letters: 2, seconds: 4294967, broken: 'a\nb', outside: 0 },
        ])
        await db.statement(
          'create table pins (id integer primary key, code_id integer, foreign key (code_id) references codes (id))',
        )
        await expectFailure(db.table('pins').insert({ id: 1, code_id: 9 }), 'E_FOREIGN_KEY_VIOLATION')
      })

      it("reads raw SQL by the server's ANSI quotes and pipes", async () => {
        const db = connect()
        await db.table('notes').insert({ body: 'kept' })
        await db.statement(`update "notes" set "body" = "body" || ?`, ['!'])
        expect(await db.raw('select "body" from notes')).to.eql([{ body: 'kept!' }])
        expect(await db.table('notes').whereRaw('"body" = ?', ['kept!']).count()).to.equal(1)
      })

      it('reads the schema and explains errors as it does without ANSI quotes', async () => {
        await DB.connect({ connections: { main: { dialect, url: urlOf(), pool: { max: 1 } } } })
        const failure = (row) =>
          DB.table('ranks')
            .insert(row)
            .catch(({ table, constraint, columns }) => [table, constraint, columns])
        const seen = async () => {
          const inspected = [await Schema.getColumns('ranks'), await Schema.getIndexes('ranks')]
          return [inspected, await failure({ id: 2, note_id: 0 }), await failure({ id: -1 })]
        }
        try {
          await DB.statement(`create table ranks (id integer primary key, note_id integer, tags json,
            label varchar(9) default 'a"b''c"', shout varchar(20) as ("label" || '"') stored,
            constraint positive check ("id" > 0), constraint noted foreign key (note_id) references notes (id))`)
          await DB.table('ranks').insert({ id: 1, tags: ['a'] })
          expect(await DB.table('ranks').select('tags', 'shout').first()).to.eql({
            tags: ['a'],
            shout: `a"b'c""`,
          })
          const underAnsi = await seen()
          expect(underAnsi.slice(1)).to.eql([
            ['ranks', 'noted', ['note_id']],
            ['ranks', 'positive', ['id']],
          ])
          await DB.statement(`set sql_mode = 'STRICT_ALL_TABLES'`)
          expect(underAnsi).to.eql(await seen())
        } finally {
          await Schema.dropIfExists('ranks')
          await DB.close()
        }
      })

      it('goes on after a statement that is too large', async () => {
        const db = connect('', { pool: { max: 1 } })
        for (const size of [1_100_000, 5_000_000]) {
          const write = () => db.table('notes').insert({ body: 'x'.repeat(size) })
          for (const work of [write, () => db.transaction(write)]) {
            const error = await work().catch((thrown) => thrown)
            // The server closes the connection, and its reason may be lost with that.
            expect(error.code).to.be.oneOf(['E_QUERY_FAILED', 'E_DATABASE_UNAVAILABLE'])
            await db.table('notes').insert({ body: 'small' })
          }
        }
        expect(await db.table('notes').count()).to.equal(4)
      })

      it('makes room when the server allows no more prepared statements', async () => {
        const db = connect('', { pool: { max: 3 } })
        const ask = async (n: number) => (await db.raw(`select ? as n${n}`, ['x']))[0]
        await Promise.all(times(9, ask))
        try {
          await asRoot('set global max_prepared_stmt_count = 5')
          for (let n = 10; n < 30; n++) expect(await db.transaction(() => ask(n))).to.eql({ [`n${n}`]: 'x' })
          await asRoot('set global max_prepared_stmt_count = 0')
          expect((await expectFailure(ask(30), 'E_QUERY_FAILED', 'max_prepared_stmt_count')).status).to.equal(
            503,
          )
        } finally {
          await asRoot('set global max_prepared_stmt_count = default')
        }
        expect(await ask(30)).to.eql({ n30: 'x' })
      })
    })

    describe('that requires primary keys', () => {
      const connectAs = (user: string) =>
        DB.connect({ connections: { main: { dialect, url: urlOf('', undefined, `${user}:${PASSWORD}`) } } })
      const resize = (length: number) =>
        Schema.table('moods', (table) => table.string('mood', length).change())
      const retype = () => Schema.table('moods', (table) => table.integer('level').change())
      const storedDefault = async () =>
        DB.table('moods')
          .where('id', await DB.table('moods').insertGetId({}))
          .value('mood')

      beforeEach(async () => {
        await connectAs('app')
        await Schema.create('moods', (table) => {
          table.id()
          table.string('mood', 20).default('ok 😀')
          table.bigInteger('level').default(1)
        })
      })
      afterEach(async () => {
        await Schema.drop('moods')
        await DB.close()
      })

      for (const user of ['app', 'plain']) {
        const rights = user === 'app' ? 'temporary tables' : 'no right to temporary tables'
        it(`keeps a default through a change of length, with ${rights}`, async () => {
          await DB.table('moods').insert({ mood: 'seven  ' })
          await connectAs(user)
          await resize(40)
          await resize(7)
          await expectFailure(resize(6), 'E_DATA_LOSS', 'seven')
          expect(await storedDefault()).to.equal('ok 😀')
        })
      }

      it('keeps the default of an empty table', async () => {
        await resize(40)
        expect(await storedDefault()).to.equal('ok 😀')
      })

      it('refuses what it cannot check without a temporary table, and blames no row', async () => {
        await connectAs('plain')
        await expectFailure(resize(40), 'E_UNSUPPORTED_SCHEMA', "'mood'", 'CREATE TEMPORARY TABLES')
        expect(await storedDefault()).to.equal('ok 😀')
        const error = await retype().catch((thrown) => thrown)
        expect([error.code, error.message]).to.satisfy(
          ([code, message]) => code !== 'E_DATA_LOSS' && /denied/.test(message),
        )
        await connectAs('app')
        await retype()
      })

      it('runs migrations', async () => {
        const folder = await MigrationFolder.create()
        try {
          await folder.add('add_seen', () => Schema.table('moods', (table) => table.timestamp('seen')))
          await folder.migrator().migrate()
          expect(await folder.statuses()).to.have.length(1)
          await DB.table('moods').insert({ seen: new Date(86_400_000) })
          await DB.table('moods').update({ level: 2 })
          expect(await DB.table('moods').value('seen')).to.eql(new Date(86_400_000))
        } finally {
          await folder.remove()
        }
      })
    })

    describe('and its replica', () => {
      const container = new Container()
      const withReplica = () =>
        connect('', {
          url: urlOf('', undefined, 'app:stale'),
          password: PASSWORD,
          replicas: [{ port: pair.ports.replica }],
        })
      const isOnReplica = async (db: DatabaseManager) =>
        (await db.raw('select @@port as port'))[0].port === pair.ports.replica

      it('gives it the reads, but not those in a transaction or with a lock', () =>
        container.run(async () => {
          const db = withReplica()
          expect([await isOnReplica(db), await db.transaction(() => isOnReplica(db))]).to.eql([true, false])
          const locking = await db
            .table('notes')
            .selectRaw('count(*) as notes, @@port as port')
            .lockForUpdate()
            .first()
          expect(locking.port).to.equal(pair.ports.primary)
        }))

      it('shows a client its own write while the replica lags, in this request and the next', async () => {
        const db = withReplica()
        const count = () => db.table('notes').where('body', 'mine').count()
        const next = () =>
          container.run(async () => {
            db.readLatest()
            return [await count(), await isOnReplica(db)]
          })
        await pair.whileLagging(async () => {
          await container.run(async () => {
            await db.table('notes').insert({ body: 'mine' })
            expect(await count()).to.equal(1)
          })
          expect(await container.run(count)).to.equal(0)
          expect(await next()).to.eql([1, false])
        })
        expect(await eventually(() => next().then((seen) => seen[1] && seen))).to.eql([1, true])
      })

      it('signs in to it with a password of its own, and reads from the primary when it is away', async () => {
        const replicaAt = (port: number) =>
          connect('', {
            url: urlOf('', undefined, 'root:'),
            replicas: [{ port, user: 'app', password: PASSWORD }],
          })
        const [reached, away] = [replicaAt(pair.ports.replica), replicaAt(1)]
        expect([await isOnReplica(reached), await isOnReplica(away)]).to.eql([true, false])
      })

      it('stays ready when an application only reads from it', async () => {
        const main = { dialect, url: urlOf('', `127.0.0.1:${pair.ports.replica}`) }
        const { http } = await serve({ config: { database: { connections: { main } } } })
        await http.get('/ready').expect(200)
      })

      it('answers 503 while the primary is demoted, and writes to the promoted replica by itself', async () => {
        const address = await movableAddress(pair.ports.primary)
        const main = { dialect, url: urlOf('', `127.0.0.1:${address.port}`) }
        const { http } = await serve({
          config: { database: { connections: { main } } },
          routes: () =>
            Route.post('/notes', async () => ({ added: await DB.table('notes').insert({ body: 'posted' }) })),
        })
        await Promise.all(times(4, () => http.post('/notes').expect(200)))
        const posted = async () =>
          (await pair.administer('replica', `select id from app.notes where body = 'posted'`)).length
        await eventually(async () => (await posted()) === 4)

        await asRoot('set global read_only = 1')
        await http.post('/notes').expect(503)
        await http.get('/ready').expect(503)

        await pair.administer('replica', 'stop replica', 'set global read_only = 0')
        address.moveTo(pair.ports.replica)
        await eventually(async () => (await http.get('/ready')).ok)
        await eventually(async () => (await http.post('/notes')).ok)
        expect(await posted()).to.equal(5)
      })
    })
  })
}

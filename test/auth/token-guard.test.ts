import { expect } from 'chai'
import { Auth, DB, Route } from 'espalier'
import { createTestApp } from 'espalier/testing'
import { engines } from '../helpers/engines.js'
import { expectFailure } from '../helpers/failure.js'
import { Project } from '../helpers/project.js'
import { ADA, testApp } from '../helpers/test-app.js'
import { createUsers } from '../helpers/users.js'

const [ada, ben] = [{ id: 1 }, { id: 2 }]
const tokens = () => DB.table('personal_access_tokens')

const auth = {
  guards: {
    conduit: { driver: 'token', scheme: 'Token', expiration: 60 },
    staff: { driver: 'token', provider: 'staff' },
  },
  providers: { users: { driver: 'database' }, staff: { driver: 'database', table: 'users' } },
}

function routes() {
  const me = async ({ auth }) => ({ id: await auth.id(), name: auth.currentAccessToken()?.name })
  Route.post('/tokens', async ({ auth, request }) => {
    await auth.once(request.only('email', 'password'))
    return auth.createToken(await auth.authenticate(), 'laptop')
  })
  Route.get('/me', me).middleware('auth:api')
  Route.get('/staff', me).middleware('auth:staff')
  Route.get('/conduit', ({ auth }) => auth.plainTextToken()).middleware('auth:conduit')
  Route.get('/all', me).middleware('abilities:read,write', 'auth:api,web')
  Route.get('/any', me).middleware('auth:api', 'ability:read,write')
  Route.post('/logout', ({ auth }) => auth.logout()).middleware('auth:api')
}

describe('the token guard', () => {
  let project

  before(async () => {
    project = await Project.create({
      'ormconfig.ts': `export default { connections: { main: { dialect: 'sqlite', database: 'app.sqlite' } } }`,
    })
    const made = await project.elegant(['token:table'])
    expect(made.stdout, made.stderr).to.match(/create_personal_access_tokens_table\.ts/)
  })
  after(() => project.remove())

  it('writes its migration once', async () => {
    expect(await project.elegant(['token:table']))
      .to.include({ code: 1 })
      .and.have.property('stderr')
      .that.includes('Already')
  })

  it('names the command when the table is missing', async () => {
    await testApp({}, engines[0])
    await expectFailure(Auth.createToken(ada), 'E_NO_TOKENS_TABLE', 'elegant token:table')
  })

  for (const engine of engines) {
    describe(`on ${engine.name}`, () => {
      let app, scratch
      const issue = async (...values) => (await Auth.createToken(...values)).plainTextToken
      const bearing = (token) => app.client().set('Authorization', `Bearer ${token}`)

      before(async () => {
        scratch = await engine.scratch()
        const database = { ...scratch.config, migrations: { directory: project.path('database/migrations') } }
        app = await createTestApp({ routes, config: { auth, database } })
        await createUsers()
        await app.snapshot()
      })
      afterEach(() => app.reset())
      after(() => app.close().then(scratch.drop))

      it('issues a token for a password, and stores only its hash', async () => {
        await app
          .client()
          .post('/tokens')
          .send({ ...ADA, password: 'wrong' })
          .expect(401)
        const { plainTextToken, accessToken } = (await app.client().post('/tokens').send(ADA).expect(200))
          .body
        expect(plainTextToken).to.match(/^1\|[\w-]{43}$/)
        expect(accessToken).to.deep.include({ id: 1, name: 'laptop', abilities: ['*'], expiresAt: null })
        expect(JSON.stringify(await tokens().get())).not.to.include(plainTextToken.slice(2))
        await bearing(plainTextToken).get('/me').expect(200, { id: 1, name: 'laptop' })
      })

      it('reads a token and a row of the stored format, and nothing near them', async () => {
        const hash = '2bb80d537b1da3e38bd30361aa855686bde0eacd7162fef6a25fe97bf527a25b'
        await tokens().insert({
          id: 7,
          tokenable_type: 'users',
          tokenable_id: '2',
          name: 'old',
          token: hash,
          abilities: ['read'],
        })
        await bearing('7|secret').get('/me').expect(200, { id: 2, name: 'old' })
        for (const token of [
          '7|Secret',
          '7|',
          '7',
          'secret',
          '8|secret',
          '07|secret',
          `7|${hash}`,
          '7|secret x',
          `${'9'.repeat(19)}|secret`,
          '',
        ]) {
          await bearing(token).get('/me').expect(401).expect('WWW-Authenticate', 'Bearer')
        }
        await bearing('7|secret').get('/staff').expect(401)
      })

      it('gives a token to no user but the one that it names', async () => {
        const token = await issue(ben)
        await bearing(token).get('/me').expect(200, { id: 2, name: 'default' })
        for (const owner of ['3', 'ben', '2.5', '9'.repeat(30)]) {
          await tokens().update({ tokenable_id: owner })
          await bearing(token).get('/me').expect(401)
        }
      })

      it('takes the scheme and the lifetime that are set', async () => {
        const { plainTextToken, accessToken } = await Auth.guard('conduit').createToken(ada)
        expect(accessToken.expiresAt.getTime()).to.be.closeTo(Date.now() + 3_600_000, 60_000)
        await app
          .client()
          .get('/conduit')
          .set('Authorization', `token ${plainTextToken}`)
          .expect(200, plainTextToken)
        await bearing(plainTextToken).get('/conduit').expect(401).expect('WWW-Authenticate', 'Token')
      })

      it('checks abilities', async () => {
        for (const [abilities, all, any] of [
          [['*'], 200, 200],
          [['read', 'write'], 200, 200],
          [['write'], 403, 200],
          [['reader'], 403, 403],
          [[], 403, 403],
        ]) {
          for (const client of [
            bearing(await issue(ada, 'ci', abilities)),
            app.client().actingAs(ada, 'api', abilities),
          ]) {
            await client.get('/all').expect(all)
            await client.get('/any').expect(any)
          }
        }
        await app.client().actingAs(ada, 'web').get('/all').expect(200)
        await expectFailure(issue(ada, 'ci', 'read'), 'E_INVALID_TOKEN', 'list')
        await expectFailure(issue(ada, 'ci', ['*'], 60), 'E_INVALID_TOKEN', 'Date')
      })

      it('refuses an expired token, and prunes it', async () => {
        await bearing(await issue(ada, 'past', ['*'], new Date(Date.now() - 1000)))
          .get('/me')
          .expect(401)
        await bearing(await issue(ada, 'future', ['*'], new Date(Date.now() + 60_000)))
          .get('/me')
          .expect(200)
        await issue(ada, 'lasting')
        expect(await Auth.pruneTokens()).to.equal(1)
        expect((await Auth.tokens(ada)).map(({ name }) => name)).to.deep.equal(['future', 'lasting'])
      })

      it(`revokes the current token, one, or all, and never another user's`, async () => {
        const clients = [await issue(ada), await issue(ada), await issue(ada), await issue(ben)].map(bearing)
        const statuses = () => Promise.all(clients.map(async (client) => (await client.get('/me')).status))
        await clients[0].post('/logout')
        expect([
          await Auth.revokeToken(ada, 2),
          await Auth.revokeToken(ada, 4),
          await Auth.revokeToken(ada, 'x'),
        ]).to.deep.equal([true, false, false])
        expect(await statuses()).to.deep.equal([401, 401, 200, 200])
        expect(await Auth.revokeTokens(ada)).to.equal(1)
        expect(await statuses()).to.deep.equal([401, 401, 401, 200])
        await DB.table('users').where('id', 2).delete()
        await clients[3].get('/me').expect(401)
      })

      it('takes two reads for a request, or one on PostgreSQL, and notes the use once a minute', async () => {
        const client = bearing(await issue(ada))
        const verbs = []
        const stop = DB.listen(({ sql }) => verbs.push(sql.split(' ')[0]))
        const asked = async () => (verbs.splice(0), await client.get('/me').expect(200), verbs.join())
        const reads = engine.dialect === 'postgres' ? 'with' : 'select,select'
        expect([await asked(), await asked()]).to.deep.equal([`${reads},update`, reads])
        await tokens()
          .where('id', 1)
          .update({ last_used_at: new Date(Date.now() - 61_000) })
        expect(await asked()).to.equal(`${reads},update`)
        stop()
        expect((await Auth.tokens(ada))[0].lastUsedAt.getTime()).to.be.closeTo(Date.now(), 30_000)
      })
    })
  }
})

import { expect } from 'chai'
import { Auth, DB, Hash, Model, Route, Schema } from 'espalier'
import { engines } from '../helpers/engines.js'
import { expectFailure } from '../helpers/failure.js'
import { testApp } from '../helpers/test-app.js'

class Member extends Model {
  $primaryKey = 'code'
  $incrementing = false
  $keyType = 'string'
  $timestamps = false
  getAuthPasswordName() {
    return 'secret'
  }
  getRememberTokenName() {
    return 'keepsake'
  }
}

function routes() {
  Route.post('/login', async ({ auth, request }) => ({
    in: await auth.attempt(request.all(), true),
  })).middleware('web')
  Route.get('/me', async ({ auth }) => ({ id: await auth.id(), user: await auth.user() })).middleware('web')
}

async function start(users, password, token) {
  const app = await testApp({ routes, config: { auth: { providers: { users } } } }, engines[0])
  await Schema.create('members', (table) => {
    table.string('code').primary()
    table.string(password)
    table.string(token, 100).nullable()
  })
  await DB.table('members').insert({ code: '007', [password]: await Hash.make('shaken') })
  return app
}

describe('users', () => {
  for (const [what, users, password, token] of [
    [`a model's own names`, { driver: 'eloquent', model: Member }, 'secret', 'keepsake'],
    [
      `a table's own key`,
      { driver: 'database', table: 'members', key: 'code' },
      'password',
      'remember_token',
    ],
  ]) {
    it(`follows ${what as string}`, async () => {
      const app = await start(users, password, token)
      const client = app.client()
      const { headers } = await client
        .post('/login')
        .send({ code: '007', password: 'shaken' })
        .expect({ in: true })
      const remembered = headers['set-cookie'].find((line) => line.startsWith('remember_web=')).split(';')[0]
      for (const each of [client, app.client().set('Cookie', remembered)]) {
        await each.get('/me').expect({ id: '007', user: { code: '007' } })
      }
      expect(await DB.table('members').value(token)).to.match(/^[\w-]{22}\.[\da-f]{64}$/)
    })
  }

  it('says what to set when there is no model', async () => {
    await testApp()
    await expectFailure(
      Auth.validate({ email: 'a', password: 'b' }),
      'E_INVALID_CONFIG',
      'Export a User model',
    )
  })

  it('says that a login needs a session', async () => {
    const app = await testApp({ routes: () => Route.post('/login', ({ auth }) => auth.login({ id: 1 })) })
    await app
      .client()
      .post('/login')
      .expect(500, /E_NO_SESSION/)
  })
})

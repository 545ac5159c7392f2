import {
  Auth,
  Authenticate,
  Gate,
  Guard,
  type HttpContext,
  Injectable,
  Middleware,
  ServiceProvider,
} from 'espalier'
import { createTestApp } from 'espalier/testing'

interface Admin {
  id: number
  level: number
}

@Injectable()
class KeyStore {
  ownerOf(_key: string | null): { id: number } | null {
    return null
  }
}

@Guard('partner')
class PartnerGuard {
  authenticate() {
    return null
  }
}

// @ts-expect-error A guard has authenticate().
@Guard('empty')
export class EmptyGuard {}

@Middleware('auth')
export class SendToLogin extends Authenticate {
  protected override redirectTo({ request }: HttpContext) {
    return request.path()
  }
}

export class Drivers extends ServiceProvider {
  override boot(): void {
    this.$app.auth.extend('jwt', function (app, _name, config) {
      const users = this.createUserProvider(config.provider)
      return { user: () => users.retrieveById(app.path()) }
    })
    Gate.define('edit', (user, admin: Admin) => user.id === admin.id)
  }
}

export async function action({ auth, request, gate }: HttpContext): Promise<unknown[]> {
  const level: number = (await auth.guard('admin').authenticate<Admin>()).level
  await gate.authorize('edit', { level })
  // @ts-expect-error There may be no user.
  const id: unknown = (await auth.user()).id
  return [
    id,
    (await request.user())?.role,
    await Auth.attempt({}),
    auth.guard<{ issue(): string }>('jwt').issue(),
  ]
}

export async function kit(): Promise<void> {
  const app = await createTestApp({
    guards: [PartnerGuard],
    config: { auth: { guards: { api: { driver: 'token', scheme: 'Token' } } } },
  })
  app.swap(KeyStore, { ownerOf: (key) => ({ id: Number(key) }) }).swap('currency', 'NOK')
  // @ts-expect-error A stand-in has the members of what it stands for.
  app.swap(KeyStore, { owner: () => null })
  await app
    .client()
    .actingAs({ id: 1 })
    .post('/')
    .send({})
    .expect(422)
    .assertInvalid('name')
    .assertSessionHas('a', 1)
}

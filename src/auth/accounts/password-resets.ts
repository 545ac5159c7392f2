import { createFacade } from '../../container/facade.js'
import { Injectable } from '../../container/decorators.js'
import { randomSecret, sha256 } from '../../crypto/secrets.js'
import type { Connection } from '../../database/connection/connection.js'
import type { QueryBuilder } from '../../database/query/query-builder.js'
import { EventDispatcher } from '../../events/event-dispatcher.js'
import { MAIL_JOB } from '../../mail/send-mail-job.js'
import { Job } from '../../queue/job.js'
import { QueueManager } from '../../queue/queue-manager.js'
import { EspalierError } from '../../support/espalier-error.js'
import {
  type AuthUser,
  idOf,
  passwordHashOf,
  passwordNameOf,
  rememberTokenNameOf,
  rememberTokenOf,
} from '../auth-user.js'
import { PasswordReset } from '../events.js'
import { RateLimits } from '../throttling/rate-limiter.js'
import { TokenStore } from '../tokens/token-store.js'
import { PasswordChecker } from '../users/password-checker.js'
import { AccountHost, emailOf, type LinkMail, providerNameOf, usersOf } from './account-host.js'

const MAIL: LinkMail = {
  view: 'mail/reset-password',
  subject: 'Reset your password',
  intro: 'Somebody has asked to reset the password of your account.',
  label: 'Choose a new password',
  outro:
    'The link works once, and only for a short time. If you did not ask for it, you can ignore this message.',
}

interface TokenRow {
  user_id: string
  account: string
}

/** A link stops working when the address or the password changes. */
function accountMark(user: object): string {
  return sha256(JSON.stringify([emailOf(user), passwordHashOf(user)]))
}

/** The table of reset tokens. It holds only their hashes. */
@Injectable()
export class ResetTokens {
  constructor(private readonly host: AccountHost) {}

  async create(user: object): Promise<string> {
    const token = randomSecret(32)
    const expires_at = this.host.clock.now() + this.host.settings.resetLifetime
    await this.assertTable()
    await this.#rows().insert({
      token: sha256(token),
      user_id: String(idOf(user)),
      account: accountMark(user),
      expires_at,
    })
    return token
  }

  async ownerOf(token: unknown): Promise<object | null> {
    if (typeof token !== 'string') return null
    await this.assertTable()
    const live = this.#rows().where('token', sha256(token)).where('expires_at', '>', this.host.clock.now())
    const row = (await live.first()) as TokenRow | null
    const user = row && (await usersOf(this.host).retrieveById(row.user_id))
    return user && accountMark(user) === row.account ? user : null
  }

  async remove(token: string): Promise<void> {
    await this.#rows().where('token', sha256(token)).delete()
  }

  async prune(): Promise<void> {
    // An application may have a table of this name for resets of its own.
    const columns = await this.connection.catalog.columns(this.host.settings.table)
    if (columns.has('account')) await this.#rows().where('expires_at', '<=', this.host.clock.now()).delete()
  }

  async assertTable(): Promise<void> {
    if (await this.#hasTable()) return
    throw new EspalierError(
      'E_NO_RESETS_TABLE',
      `Password resets need the table '${this.host.settings.table}'. Run: npx elegant make:accounts && npx elegant migrate`,
    )
  }

  get connection(): Connection {
    return usersOf(this.host).connection
  }

  async #hasTable(): Promise<boolean> {
    return (await this.connection.catalog.columns(this.host.settings.table)).size > 0
  }

  #rows(): QueryBuilder {
    return this.connection.table(this.host.settings.table).usePrimary()
  }
}

/** The job looks the address up, so a request takes as long for an unknown one, and no token lies in the queue. */
@Job('espalier.reset-link', MAIL_JOB)
export class SendResetLink {
  constructor(
    private readonly host: AccountHost,
    private readonly tokens: ResetTokens,
  ) {}

  async handle({ email }: { email: string }): Promise<void> {
    const { host } = this
    const user = await usersOf(host).retrieveByCredentials({ email })
    if (!user) return
    const start = host.urlOf(host.settings.resetPath)
    await host.send(user, MAIL, `${start}/${await this.tokens.create(user)}`)
  }
}

@Injectable()
export class PasswordResets {
  /** @internal */
  constructor(
    private readonly host: AccountHost,
    private readonly tokens: ResetTokens,
    private readonly queue: QueueManager,
    private readonly limits: RateLimits,
    private readonly events: EventDispatcher,
    private readonly passwords: PasswordChecker,
  ) {}

  /** Mails a link to the user with this address, at most once a minute. It does not tell whether there is one. */
  async sendResetLink(email: string): Promise<void> {
    await this.tokens.assertTable()
    // As loosely as a database may compare addresses.
    const key = sha256(String(email).normalize('NFKD').replace(/\p{M}/gu, '').toLowerCase().trim())
    await this.limits.attempt(`espalier.reset-link:${key}`, 1, () =>
      this.queue.dispatch(SendResetLink, { email: String(email) }),
    )
  }

  /** Whether a link still works. Asking does not use it up. */
  async isValid(token: string): Promise<boolean> {
    return (await this.tokens.ownerOf(token)) !== null
  }

  /** Sets the password, and ends the user's sessions and tokens. Null when the link is used, expired or outdated. */
  async reset(token: string, password: string): Promise<AuthUser | null> {
    const user = await this.tokens.ownerOf(token)
    if (!user) return null
    const users = usersOf(this.host)
    const changes = { [passwordNameOf(user)]: await this.passwords.hash(password) }
    if (rememberTokenOf(user)) changes[rememberTokenNameOf(user)] = sha256(randomSecret(16))

    return this.tokens.connection.transaction(async () => {
      // Of two resets at once, only one finds the old password.
      const unchanged = { email: emailOf(user), [passwordNameOf(user)]: passwordHashOf(user) }
      if (!(await users.updateIf(user, unchanged, changes))) return null
      await this.tokens.remove(token)
      await this.#revokeAccessTokens(user)
      const changed = (await users.retrieveById(idOf(user)))!
      await this.events.dispatch(new PasswordReset(changed))
      return changed as AuthUser
    })
  }

  async #revokeAccessTokens(user: object): Promise<void> {
    const provider = providerNameOf(this.host)
    for (const guard of Object.values(this.host.auth.config.guards)) {
      if (guard.driver !== 'token' || guard.provider !== provider) continue
      const store = new TokenStore(guard, provider)
      if (await store.hasTable()) await store.revoke(idOf(user))
    }
  }
}

export const Passwords: PasswordResets = createFacade('Passwords', PasswordResets)

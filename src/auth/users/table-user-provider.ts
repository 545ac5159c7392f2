import type { Connection } from '../../database/connection/connection.js'
import type { Row } from '../../database/dialects/pool.js'
import type { Fragment } from '../../database/query/compiler.js'
import type { Dependent } from '../../database/query/joint-read.js'
import type { QueryBuilder } from '../../database/query/query-builder.js'
import { atMost } from '../../database/query/query-state.js'
import {
  type Authenticatable,
  idOf,
  passwordHashOf,
  passwordNameOf,
  rememberTokenNameOf,
  rememberTokenOf,
  type UserId,
} from '../auth-user.js'
import { isSameSecret } from '../../crypto/secrets.js'
import { conditionsOf } from './credentials.js'
import type { PasswordChecker } from './password-checker.js'
import type { Credentials, UserProvider } from './user-provider.js'

/** The lookup of a user, as a part of the statement that reads their id. */
export interface JointLookup extends Dependent {
  connection: Connection
  userIn(rows: Row[]): Promise<object | null>
}

/** What the providers of models and of plain rows share. They read the primary, as a replica may have an old password. */
export abstract class TableUserProvider implements UserProvider {
  readonly #passwords: PasswordChecker

  constructor(passwords: PasswordChecker) {
    this.#passwords = passwords
  }

  protected abstract readonly key: string
  /** Whether an id is compared as it is given, with no cast in between. */
  protected abstract readonly hasPlainKey: boolean
  /** A query that gives users. */
  protected abstract query(): QueryBuilder
  /** A query that writes their rows as it is told, with no casts and no timestamps. */
  protected abstract table(): QueryBuilder
  /** Keeps the secrets out of the user's JSON. */
  protected abstract conceal(user: object): object
  /** Tells a user in memory what its row now holds. */
  protected abstract sync(user: object, column: string, value: unknown): void

  retrieveById(id: UserId): Promise<object | null> {
    return this.#first(this.query().where(this.key, id))
  }

  /**
   * What `retrieveById` does, for an id that is still to be read as this column. Undefined if that cannot be told.
   */
  lookupBy(column: string): JointLookup | undefined {
    if (!this.hasPlainKey || this.retrieveById !== TableUserProvider.prototype.retrieveById) return undefined
    let hasId: Fragment
    const query = this.query().usePrimary()
    const state = atMost(1, query.addCondition((compiler) => hasId(compiler)).resultState())
    return {
      connection: query.connection,
      key: column,
      column: this.key,
      state,
      under(condition) {
        hasId = condition
        return [state, state]
      },
      userIn: async (rows) => {
        const [found] = await query.toResults(rows)
        return found ? this.conceal(found) : null
      },
    }
  }

  async retrieveByToken(id: UserId, token: string): Promise<object | null> {
    const user = await this.retrieveById(id)
    return user && isSameSecret(token, rememberTokenOf(user)) ? user : null
  }

  async updateRememberToken(user: object, token: string): Promise<void> {
    await this.#rowOf(user).update({ [rememberTokenNameOf(user)]: token })
    this.#noteRememberToken(user, token)
  }

  /** Stores a token unless another login has replaced the one that `stored` holds. Gives the user as now stored. */
  async claimRememberToken(user: object, stored: object, token: string): Promise<object | null> {
    const column = rememberTokenNameOf(user)
    const seen = rememberTokenOf(stored)
    await this.#rowOf(user)
      .where((row) => (seen === null ? row.whereNull(column).orWhere(column, '') : row.where(column, seen)))
      .update({ [column]: token })
    const current = await this.retrieveById(idOf(user))
    const held = current && rememberTokenOf(current)
    if (held) this.#noteRememberToken(user, held)
    return current
  }

  get connection(): Connection {
    return this.table().connection
  }

  /** Writes to the user's row, unless one of its columns no longer has the expected value. */
  async updateIf(user: object, expected: Row, changes: Row): Promise<boolean> {
    if ((await this.#rowOf(user).where(expected).update(changes)) === 0) return false
    for (const [column, value] of Object.entries(changes)) this.sync(user, column, value)
    return true
  }

  async retrieveByCredentials(credentials: Credentials): Promise<object | null> {
    const conditions = conditionsOf(credentials)
    if (conditions.length === 0) return null
    const query = this.query()
    for (const [column, value] of conditions) {
      if (typeof value === 'function') query.where(value as () => void)
      else query.where(column, value as string)
    }
    return this.#first(query)
  }

  validateCredentials(user: object, { password }: Credentials): Promise<boolean> {
    return this.#passwords.matches(password, passwordHashOf(user))
  }

  async rehashPasswordIfRequired(user: object, credentials: Credentials, force = false): Promise<boolean> {
    const [column, old] = [passwordNameOf(user), passwordHashOf(user)!]
    if (!force && !this.#passwords.isOutdated(old)) return true
    const hash = await this.#passwords.hash(credentials.password as string)
    // The hash may have changed since it was read, and a new password must not be overwritten with the old.
    await this.#rowOf(user)
      .where(column, old)
      .update({ [column]: hash })
    const current = await this.retrieveById(idOf(user))
    const stored = current && passwordHashOf(current)
    if (!stored || (stored !== hash && !(await this.validateCredentials(current, credentials)))) return false
    this.sync(user, column, stored)
    return true
  }

  #noteRememberToken(user: object, token: string): void {
    ;(user as Authenticatable).setRememberToken?.(token)
    this.sync(user, rememberTokenNameOf(user), token)
  }

  #rowOf(user: object): QueryBuilder {
    return this.table().where(this.key, idOf(user))
  }

  async #first(query: QueryBuilder): Promise<object | null> {
    const found = await query.usePrimary().first()
    return found ? this.conceal(found) : null
  }
}

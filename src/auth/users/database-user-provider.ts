import { currentDatabase } from '../../database/connection/current-database.js'
import type { QueryBuilder } from '../../database/query/query-builder.js'
import type { UserProviderConfig } from '../auth-config.js'
import type { Authenticatable } from '../auth-user.js'
import type { PasswordChecker } from './password-checker.js'
import { TableUserProvider } from './table-user-provider.js'

const HIDDEN = { enumerable: false, writable: true, configurable: true }

type Row = Record<string, unknown>

function methodsOf(row: Row, key: string): Required<Authenticatable> {
  return {
    getAuthIdentifierName: () => key,
    getAuthIdentifier: () => row[key],
    getAuthPasswordName: () => 'password',
    getAuthPassword: () => row.password,
    getRememberTokenName: () => 'remember_token',
    getRememberToken: () => row.remember_token,
    setRememberToken: (token) => void (row.remember_token = token),
  }
}

/** Users as the plain rows of a table. */
export class DatabaseUserProvider extends TableUserProvider {
  protected readonly key: string
  protected readonly hasPlainKey = true
  readonly #config: UserProviderConfig

  constructor(config: UserProviderConfig, passwords: PasswordChecker) {
    super(passwords)
    this.key = config.key ?? 'id'
    this.#config = config
  }

  protected query(): QueryBuilder {
    return this.table()
  }

  protected table(): QueryBuilder {
    const { connection, table = 'users' } = this.#config
    return currentDatabase().connection(connection).table(table)
  }

  /** What is not enumerable also stays out of a spread and a log line. */
  protected conceal(row: Row): object {
    for (const [name, value] of Object.entries(methodsOf(row, this.key))) {
      Object.defineProperty(row, name, { ...HIDDEN, value })
    }
    return Object.defineProperties(row, { password: HIDDEN, remember_token: HIDDEN })
  }

  protected sync(user: object, column: string, value: unknown): void {
    const enumerable = column !== 'password' && column !== 'remember_token'
    Object.defineProperty(user, column, { ...HIDDEN, enumerable, value })
  }
}

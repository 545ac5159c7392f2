import { currentDatabase } from '../../database/connection/current-database.js'
import type { QueryBuilder } from '../../database/query/query-builder.js'
import type { UserProviderConfig } from '../auth-config.js'
import type { PasswordChecker } from './password-checker.js'
import { TableUserProvider } from './table-user-provider.js'

const HIDDEN = { enumerable: false, writable: true, configurable: true }

/** Users as the plain rows of a table. */
export class DatabaseUserProvider extends TableUserProvider {
  protected readonly key: string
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
  protected conceal(row: object): object {
    const getAuthIdentifierName = { ...HIDDEN, value: () => this.key }
    return Object.defineProperties(row, { password: HIDDEN, remember_token: HIDDEN, getAuthIdentifierName })
  }

  protected sync(user: object, column: string, value: string): void {
    Object.defineProperty(user, column, { ...HIDDEN, value })
  }
}

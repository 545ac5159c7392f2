import { invalidSetting } from '../../container/settings.js'
import { currentDatabase } from '../../database/connection/current-database.js'
import type { QueryBuilder } from '../../database/query/query-builder.js'
import { idNameOf, passwordNameOf, rememberTokenNameOf } from '../auth-user.js'
import type { PasswordChecker } from './password-checker.js'
import { TableUserProvider } from './table-user-provider.js'

interface Model {
  $connection: string | undefined
  $store: { setSaved(name: string, value: unknown): void }
  getTable(): string
  makeHidden(...names: string[]): Model
}

type ModelClass = (new () => Model) & { query(): QueryBuilder }

/** Users as models. Global scopes apply, so a soft-deleted user is nobody. */
export class ModelUserProvider extends TableUserProvider {
  protected readonly key: string
  readonly #model: ModelClass
  readonly #blank: Model

  constructor(model: unknown, passwords: PasswordChecker) {
    super(passwords)
    if (typeof (model as Partial<ModelClass> | undefined)?.query !== 'function') {
      throw invalidSetting(
        'auth.providers',
        `names no model for the users. Export a User model from app/, or set users: { driver: 'eloquent', model: User }.`,
      )
    }
    this.#model = model as ModelClass
    this.#blank = new this.#model()
    this.key = idNameOf(this.#blank)
  }

  protected query(): QueryBuilder {
    return this.#model.query()
  }

  protected table(): QueryBuilder {
    return currentDatabase().connection(this.#blank.$connection).table(this.#blank.getTable())
  }

  protected conceal(user: Model): Model {
    return user.makeHidden(passwordNameOf(user), rememberTokenNameOf(user))
  }

  protected sync(user: object, column: string, value: string): void {
    if (user instanceof this.#model) this.conceal(user).$store.setSaved(column, value)
  }
}

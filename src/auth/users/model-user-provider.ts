import { invalidSetting } from '../../container/settings.js'
import { Model } from '../../database/orm/model.js'
import { ModelDefinition } from '../../database/orm/model/definition.js'
import type { QueryBuilder } from '../../database/query/query-builder.js'
import { isSubclass } from '../../support/types.js'
import { idNameOf, passwordNameOf, rememberTokenNameOf } from '../auth-user.js'
import type { PasswordChecker } from './password-checker.js'
import { TableUserProvider } from './table-user-provider.js'

/** Users as models. Global scopes apply, so a soft-deleted user is nobody. */
export class ModelUserProvider extends TableUserProvider {
  protected readonly key: string
  protected readonly hasPlainKey: boolean
  readonly #model: typeof Model

  constructor(model: unknown, passwords: PasswordChecker) {
    super(passwords)
    if (!isSubclass(model, Model)) {
      throw invalidSetting(
        'auth.providers',
        `names no model for the users. Export a User model from app/, or set users: { driver: 'eloquent', model: User }.`,
      )
    }
    this.#model = model as typeof Model
    this.key = idNameOf(new this.#model())
    this.hasPlainKey = !ModelDefinition.of(this.#model).casts.has(this.key)
  }

  protected query(): QueryBuilder {
    return this.#model.query() as unknown as QueryBuilder
  }

  protected table(): QueryBuilder {
    const definition = ModelDefinition.of(this.#model)
    return definition.connection().table(definition.table)
  }

  protected conceal(user: Model): Model {
    return user.makeHidden(passwordNameOf(user), rememberTokenNameOf(user))
  }

  protected sync(user: object, column: string, value: unknown): void {
    if (user instanceof this.#model) this.conceal(user).$store.setSaved(column, value)
  }
}

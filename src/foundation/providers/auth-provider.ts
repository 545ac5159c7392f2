import { resolveAuthConfig } from '../../auth/auth-config.js'
import { AuthContext } from '../../auth/auth-context.js'
import { currentAuth } from '../../auth/auth-facade.js'
import { AuthManager } from '../../auth/auth-manager.js'
import { isGuardClass } from '../../auth/guards/guard-decorator.js'
import {
  Authenticate,
  AuthenticateIfPossible,
  AuthenticateWithBasicAuth,
} from '../../auth/middleware/authenticate.js'
import { CheckAbilities, CheckForAnyAbility } from '../../auth/middleware/check-abilities.js'
import { FollowPassword } from '../../auth/middleware/follow-password.js'
import { RedirectIfAuthenticated } from '../../auth/middleware/redirect-if-authenticated.js'
import { RequirePassword } from '../../auth/middleware/require-password.js'
import { guardsOf } from '../../auth/route-security.js'
import { TokenStore } from '../../auth/tokens/token-store.js'
import { DatabaseUserProvider } from '../../auth/users/database-user-provider.js'
import { ModelUserProvider } from '../../auth/users/model-user-provider.js'
import { PasswordChecker } from '../../auth/users/password-checker.js'
import { scopes } from '../../container/scope.js'
import { DatabaseManager } from '../../database/connection/database-manager.js'
import { HttpContext } from '../../http/http-context.js'
import { MiddlewareRegistry } from '../../http/middleware/middleware-registry.js'
import { USER_RESOLVER } from '../../http/request/user-resolver.js'
import { RouteTable } from '../../http/routing/route-table.js'
import { ValidatorFactory } from '../../validation/validator.js'
import { defaultUserModel } from '../adapters/default-user-model.js'
import type { Application } from '../application.js'
import { Pruning } from '../pruning.js'
import { ServiceProvider } from '../service-provider.js'

HttpContext.definePart('auth', AuthContext)

export class AuthProvider extends ServiceProvider {
  override register(): void {
    const app = this.$app
    const manager = new AuthManager(
      app,
      app.config.resolve('auth', resolveAuthConfig),
      app.ownClasses.filter(isGuardClass),
    )
    manager.provider(
      'eloquent',
      (_, { model = defaultUserModel(app.classes) }) =>
        new ModelUserProvider(model, app.make(PasswordChecker)),
    )
    manager.provider('database', (_, config) => new DatabaseUserProvider(config, app.make(PasswordChecker)))

    app.instance(AuthManager, manager)
    app.scoped(
      AuthContext,
      () => new AuthContext(manager, scopes.getStore()?.request as HttpContext | undefined),
    )
    app.instance(USER_RESOLVER, (guard?: string) => currentAuth().guard(guard).user())

    const middleware = app.make(MiddlewareRegistry)
    middleware.provide(
      Authenticate,
      AuthenticateIfPossible,
      AuthenticateWithBasicAuth,
      RedirectIfAuthenticated,
    )
    middleware.provide(FollowPassword, RequirePassword, CheckAbilities, CheckForAnyAbility)
    app
      .make(ValidatorFactory)
      .extend(
        'current_password',
        (_, value, [guard]) => currentAuth().guard(guard).hasPassword(value),
        'The password is incorrect.',
      )
  }

  override boot(): void {
    const added: unknown[] = this.$app.additions.classes
    this.$app.auth.addDefaults(added.filter(isGuardClass))
    if (this.$app.bound(DatabaseManager))
      this.$app.make(Pruning).add('access tokens', () => this.#pruneTokens())
  }

  /** Every application has a token guard, but only one that uses it has the table. */
  async #pruneTokens(): Promise<void> {
    for (const guard of Object.values(this.$app.auth.config.guards)) {
      const tokens = guard.driver === 'token' ? new TokenStore(guard, guard.provider!) : undefined
      if (await tokens?.hasTable()) await tokens!.prune()
    }
  }
}

/** Finds at start-up a guard or a driver that is named and does not exist. */
export function checkGuards(app: Application): void {
  app.auth.check()
  const registry = app.make(MiddlewareRegistry)
  for (const { path, middleware } of app.make(RouteTable).routes) {
    // An application's own middleware of the same name may mean something else by its parameters.
    const ours = middleware.filter((entry) => registry.isProvided(entry))
    for (const guard of ours.flatMap(guardsOf)) app.auth.configOf(guard, `The route ${path}`)
  }
}

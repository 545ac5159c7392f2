import { AccessGate } from '../../auth/authorization/gate.js'
import { Policies } from '../../auth/authorization/policies.js'
import { RuleBook } from '../../auth/authorization/rule-book.js'
import { Authorize } from '../../auth/middleware/authorize.js'
import { ViewHelpers } from '../../auth/view-helpers.js'
import { HttpContext } from '../../http/http-context.js'
import { MiddlewareRegistry } from '../../http/middleware/middleware-registry.js'
import { Views } from '../../view/views.js'
import { ServiceProvider } from '../service-provider.js'

HttpContext.definePart('gate', AccessGate)

export class AuthorizationProvider extends ServiceProvider {
  override register(): void {
    const app = this.$app
    const rules = new RuleBook(app, new Policies(app.ownClasses))
    app.instance(RuleBook, rules).instance(AccessGate, new AccessGate(rules))
    app.make(MiddlewareRegistry).provide(Authorize)

    const [views, helpers] = [app.make(Views), new ViewHelpers(rules)]
    views.composer('*', (_, context) => context && helpers.load(context))
    views.requestHelper('auth', (context) => helpers.auth(context))
    views.requestHelper('can', (context) => helpers.can.bind(helpers, context))
    views.requestHelper(
      'cannot',
      (context) =>
        (ability: string, ...values: unknown[]) =>
          !helpers.can(context, ability, ...values),
    )
  }

  override boot(): void {
    this.$app.make(RuleBook).policies.addDefaults(this.$app.additions.classes)
  }
}

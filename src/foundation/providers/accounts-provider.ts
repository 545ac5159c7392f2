import { AccountHost, emailOf, type LinkMail } from '../../auth/accounts/account-host.js'
import { resolveAccountsConfig } from '../../auth/accounts/accounts-config.js'
import { SendVerificationLink } from '../../auth/accounts/email-verification.js'
import { ResetTokens, SendResetLink } from '../../auth/accounts/password-resets.js'
import { AuthManager } from '../../auth/auth-manager.js'
import { RequireVerifiedEmail } from '../../auth/middleware/require-verified-email.js'
import { Clock } from '../../container/clock.js'
import { MiddlewareRegistry } from '../../http/middleware/middleware-registry.js'
import { buttonMarkup, inLayout } from '../../mail/layout.js'
import { Mailer } from '../../mail/mailer.js'
import { declaredJob } from '../../queue/job.js'
import { QueueExtensions } from '../../queue/queue-host.js'
import { EspalierError } from '../../support/espalier-error.js'
import { Views } from '../../view/views.js'
import { mailLink } from '../mail-links.js'
import { Pruning } from '../pruning.js'
import { ServiceProvider } from '../service-provider.js'

/** Password resets and email verification. */
export class AccountsProvider extends ServiceProvider {
  override register(): void {
    const app = this.$app
    app.singleton(AccountHost, () => ({
      settings: app.addConfig('accounts', resolveAccountsConfig),
      auth: app.make(AuthManager),
      clock: app.make(Clock),
      urlOf: (path) => mailLink(app, path),
      send: (user, mail, url) => this.#send(user, mail, url),
    }))
    app.make(QueueExtensions).jobs.push(declaredJob(SendResetLink)!, declaredJob(SendVerificationLink)!)
    app.make(MiddlewareRegistry).provide(RequireVerifiedEmail)
  }

  override boot(): void {
    this.$app.make(Pruning).add('reset tokens', async () => {
      if (this.#canReset()) await this.$app.make(ResetTokens).prune()
    })
  }

  /** False where the users are in no table, or `accounts` is a section of the application's own. */
  #canReset(): boolean {
    try {
      return Boolean(this.$app.make(ResetTokens).connection)
    } catch (error) {
      if (error instanceof EspalierError) return false
      throw error
    }
  }

  async #send(user: object, { view, subject, intro, label, outro }: LinkMail, url: string): Promise<void> {
    const app = this.$app
    const words = `<h1>${subject}</h1><p>${intro}</p>${buttonMarkup(label, url)}<p>${outro}</p>`
    const content = app.make(Views).exists(view)
      ? { view, data: { user, url } }
      : {
          html: inLayout(words, subject, app.config.get<string>('app.name')),
          text: `${intro}\n\n${url}\n\n${outro}`,
        }
    await app.make(Mailer).send({ to: emailOf(user), subject, ...content })
  }
}

import { Logger } from '../../container/logger.js'
import { scopes } from '../../container/scope.js'
import { HttpError } from '../../http/errors/http-error.js'
import type { Exchange } from '../../http/exchange.js'
import { mountPath } from '../../http/routing/build-url.js'
import { StaticFiles } from '../../http/server/static-files.js'
import { buttonMarkup } from '../../mail/layout.js'
import { resolveMailConfig } from '../../mail/mail-config.js'
import { Mailer, SentMessages } from '../../mail/mailer.js'
import { SendMail } from '../../mail/send-mail-job.js'
import { declaredJob } from '../../queue/job.js'
import { QueueExtensions } from '../../queue/queue-host.js'
import { QueueManager } from '../../queue/queue-manager.js'
import { StorageManager } from '../../storage/storage-manager.js'
import { html } from '../../view/html.js'
import { Views } from '../../view/views.js'
import { isLocalRequest } from '../local-request.js'
import { mailLink } from '../mail-links.js'
import { ServiceProvider } from '../service-provider.js'

const button = (label: string, url: string) => html(buttonMarkup(label, url))

export class MailProvider extends ServiceProvider {
  readonly #resolve = (given: object) => {
    const driver = this.$app.config.forcedDrivers.mail
    return resolveMailConfig(driver ? { ...given, driver } : given, this.$app.isProduction)
  }
  readonly #kept = new SentMessages()
  #mailer: Mailer | undefined

  override register(): void {
    const app = this.$app
    const isDevelopment = app.config.get('app.env') === 'development'
    app.instance(SentMessages, this.#kept)
    app.singleton(Mailer, () => (this.#mailer ??= this.#createMailer(isDevelopment)))
    app.make(QueueExtensions).jobs.push(declaredJob(SendMail)!)
    if (!isDevelopment) return

    app.make(StaticFiles).addPage('/_mail', async (response) => {
      // The page shows links that log people in.
      if (!isLocalRequest((scopes.getStore() as Exchange).req)) throw new HttpError(404)
      const { PREVIEW_POLICY, previewPage } = await import('../../mail/preview-page.js')
      response.header('Content-Security-Policy', PREVIEW_POLICY).send(previewPage(this.#kept.all))
    })
  }

  override async shutdown(): Promise<void> {
    await this.#mailer?.close()
  }

  #createMailer(isDevelopment: boolean): Mailer {
    const app = this.$app
    return new Mailer({
      settings: app.addConfig('mail', this.#resolve),
      isDevelopment,
      kept: this.#kept,
      appName: app.config.get<string>('app.name'),
      logger: () => app.make(Logger),
      render: (view, data) => app.make(Views).render(view, { button, ...data }),
      // In a request to a mounted application, a view's paths already start with what app.url ends in.
      urlOf: (path) => (mountPath() ? new URL(path, mailLink(app, '/')).href : mailLink(app, path)),
      readFile: (path, disk) => app.make(StorageManager).disk(disk).bytes(path),
      enqueue: (mail, options) => app.make(QueueManager).dispatch(SendMail, mail, options),
    })
  }
}

import { resolveSettings } from '../../container/settings.js'
import { ViewRenderer } from '../../http/response/pending-content.js'
import { addBuiltInHelpers } from '../../view/built-in-helpers.js'
import { type ViewConfig, Views } from '../../view/views.js'
import { ServiceProvider } from '../service-provider.js'

export class ViewProvider extends ServiceProvider {
  override register(): void {
    const app = this.$app
    const defaults: ViewConfig = { directory: 'resources/views', cache: app.isProduction }
    const { directory, cache } = app.config.resolve('view', (given) =>
      resolveSettings('view', defaults, given),
    )
    const views = new Views({ directory: app.path(directory), cache })
    addBuiltInHelpers(views)
    app.instance(Views, views).alias(Views, ViewRenderer)
  }
}

import { Provider, ServiceProvider, View } from 'espalier'

/** Gives every view what the layout and the home page show. */
@Provider()
export class LayoutProvider extends ServiceProvider {
  boot() {
    const { config } = this.$app
    View.share('appName', config.get('app.name'))
    View.share('isDevelopment', config.get('app.env') === 'development')
  }
}

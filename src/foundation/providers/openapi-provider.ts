import { StaticFiles } from '../../http/server/static-files.js'
import { resolveOpenApiConfig } from '../../openapi/openapi-config.js'
import { SessionCookies } from '../../session/session-cookies.js'
import { ServiceProvider } from '../service-provider.js'

/** Serves the API description in development. Nothing of it is loaded before the first request for it. */
export class OpenApiProvider extends ServiceProvider {
  override register(): void {
    const app = this.$app
    const { path, title } = app.config.resolve('openapi', (given) =>
      resolveOpenApiConfig(given, app.config.get('app.name')),
    )
    if (!path || app.config.get('app.env') !== 'development') return

    const files = app.make(StaticFiles)
    files.addPage(`${path}.json`, async (response) => void response.json(await app.openapi()))
    files.addPage(`${path}.js`, async (response) => {
      const { viewerScript } = await import('../../openapi/page/viewer-page.js')
      response.type('js').send(await viewerScript())
    })
    files.addPage(path, async (response) => {
      const { PAGE_POLICY, viewerPage } = await import('../../openapi/page/viewer-page.js')
      const csrfCookie = app.make(SessionCookies).csrf.cookie
      response.header('Content-Security-Policy', PAGE_POLICY).send(viewerPage({ title, path, csrfCookie }))
    })
  }
}

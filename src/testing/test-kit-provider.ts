import { DatabaseManager } from '../database/connection/database-manager.js'
import { Migrator } from '../database/migrations/migrator.js'
import { ServiceProvider } from '../foundation/service-provider.js'
import { HTTP_CONFIG, type HttpConfig } from '../http/http-config.js'
import type { MiddlewareContext } from '../http/http-context.js'
import type { TestApplication } from './test-application.js'

/** It registers last, so the tables are there when the application's providers boot. */
export class TestKitProvider extends ServiceProvider {
  override async register(): Promise<void> {
    const app = this.$app as TestApplication
    const visit = (context: MiddlewareContext) => app.visits.handle(context)
    const http = app.make<HttpConfig>(HTTP_CONFIG)
    app.instance(HTTP_CONFIG, { ...http, middleware: [visit, ...http.middleware] })

    // With no root, the migrations in the working directory may be another application's.
    const hasFolder = app.layout.hasRoot || app.config.has('database.migrations.directory')
    const paths = hasFolder ? undefined : app.additions.migrations
    const migrator = app.bound(DatabaseManager) ? new Migrator({ paths }) : undefined
    if (migrator?.files().length) await migrator.migrate()
  }
}

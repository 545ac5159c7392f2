import type { AppOptions } from '../foundation/app-options.js'
import { launch } from '../foundation/create-app.js'
import { TestApplication } from './test-application.js'
import { configureForTests } from './test-config.js'
import { TestKitProvider } from './test-kit-provider.js'

/**
 * As `createApp`, with a key, sessions in memory, cheap hashing and a migrated database that is the test's own.
 * @example
 * const app = await createTestApp({ root: process.cwd() })
 * await app.client().get('/').expect(200)
 * await app.close()
 */
export async function createTestApp(options: AppOptions = {}): Promise<TestApplication> {
  const providers = [...(options.providers ?? []), TestKitProvider]
  const app = await launch(TestApplication, { ...options, providers }, (made) =>
    configureForTests(made, options.config),
  )
  try {
    await app.snapshot()
    await app.open()
  } catch (error) {
    await app.close()
    throw error
  }
  return app
}

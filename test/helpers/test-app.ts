import { createTestApp } from 'espalier/testing'
import { afterEachTest } from './clean-up.js'
import type { Engine } from './engines.js'

const cleanUps = []

/** A test application that is closed when the test ends. With an engine, it has an empty database of its own. */
export async function testApp(options: Parameters<typeof createTestApp>[0] = {}, engine?: Engine) {
  const scratch = await engine?.scratch()
  if (scratch) cleanUps.unshift(() => scratch.drop())
  const config = { log: { level: 'silent' }, ...(scratch && { database: scratch.config }), ...options.config }
  const app = await createTestApp({ ...options, config })
  cleanUps.unshift(() => app.close())
  return app
}

afterEachTest(async () => {
  for (const cleanUp of cleanUps.splice(0)) await cleanUp()
})

export const ADA = { email: 'ada@example.com', password: 'analytical engine' }
export const BEN = { email: 'ben@example.com', password: 'kite and key' }

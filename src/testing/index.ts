export { createTestApp } from './create-test-app.js'
export type { TestApplication } from './test-application.js'
export type { TestClient } from './test-client.js'

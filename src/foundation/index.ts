// For its declaration merging, which gives the callbacks of Rule.unique and Rule.exists their type.
import './adapters/database-records.js'

export type { AppOptions } from './app-options.js'
export { Application } from './application.js'
export type { AppConfig } from './config/app-config.js'
export { Config } from './config/config.js'
export { createApp } from './create-app.js'
export { type ListInput, ListRequest, type ListRequestBase } from './lists/list-request.js'
export { Provider, ServiceProvider } from './service-provider.js'
export type { GeneratedTypes } from '../support/generated-types.js'

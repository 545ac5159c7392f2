export { EspalierError } from '../support/espalier-error.js'
export * from './schema/index.js'

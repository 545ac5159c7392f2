export { ApiDoc } from './api-doc.js'
export type { OpenApiDocument } from './document.js'

export { ApiDoc, withApiDoc } from './api-doc.js'
export type { ApiGap, OpenApiDocument } from './document.js'

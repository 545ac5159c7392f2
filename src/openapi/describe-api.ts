import type { CompiledRoute } from '../http/routing/route-table.js'
import type { ApiSource } from './api-source.js'
import type { OpenApiDocument } from './document.js'
import { ModelCatalog } from './model-catalog.js'
import { endpointsOf } from './operations/endpoints.js'
import { docOf } from './operations/naming.js'
import { Operations } from './operations/operations.js'
import { ValueSchemas } from './schemas/value-schemas.js'

function isDescribed(route: CompiledRoute, only: string[]): boolean {
  const isUnder = (prefix: string) => `${route.path}/`.startsWith(prefix.replace(/\/?$/, '/'))
  return !docOf(route).hidden && (only.length === 0 || only.some(isUnder))
}

function draft(source: ApiSource, models: ModelCatalog): OpenApiDocument {
  const { title, version, description, only } = source.config
  const schemas = new ValueSchemas(models)
  const operations = new Operations(source, schemas)
  const paths: OpenApiDocument['paths'] = {}
  for (const endpoint of endpointsOf(source.routes.filter((route) => isDescribed(route, only)))) {
    paths[endpoint.path] = { ...paths[endpoint.path], [endpoint.method]: operations.describe(endpoint) }
  }
  return {
    openapi: '3.1.0',
    info: { title, version, description: description || undefined },
    servers: [{ url: source.url.replace(/\/+$/, '') || '/' }],
    paths,
    components: { schemas: schemas.components.usedBy(paths), securitySchemes: operations.securitySchemes },
  }
}

export async function describeApi(source: ApiSource): Promise<OpenApiDocument> {
  const models = new ModelCatalog((message) => source.warn(message))
  // Each draft shows which tables matter, so that no other is read.
  let document: OpenApiDocument
  do document = draft(source, models)
  while (await models.catchUp())

  // The copy shares no schema between two places, and has no undefined in it.
  const copy = JSON.parse(JSON.stringify(document)) as OpenApiDocument
  await source.config.amend(copy)
  return copy
}

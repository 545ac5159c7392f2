import type { CompiledRoute } from '../http/routing/route-table.js'
import type { ApiSource } from './api-source.js'
import type { ApiGap, OpenApiDocument } from './document.js'
import { Gaps } from './gaps.js'
import { ModelCatalog } from './model-catalog.js'
import { endpointsOf } from './operations/endpoints.js'
import { docOf } from './operations/naming.js'
import { Operations } from './operations/operations.js'
import { Components } from './schemas/components.js'
import { ValueSchemas } from './schemas/value-schemas.js'

function isDescribed(route: CompiledRoute, only: string[]): boolean {
  const isUnder = (prefix: string) => `${route.path}/`.startsWith(prefix.replace(/\/?$/, '/'))
  return !docOf(route).hidden && (only.length === 0 || only.some(isUnder))
}

function draft(source: ApiSource, models: ModelCatalog, changed: Set<unknown>): OpenApiDocument {
  const { title, version, description, only } = source.config
  const schemas = new ValueSchemas({
    models,
    components: new Components(),
    changed,
    parts: source.parts,
    classFor: source.classFor,
  })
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

export async function describeApi(source: ApiSource): Promise<{ document: OpenApiDocument; gaps: ApiGap[] }> {
  const models = new ModelCatalog((message) => source.warn(message))
  const changed = new Set<unknown>()
  // Each draft shows which tables matter, so that no other is read, and which variables are not to be trusted.
  let latest: OpenApiDocument
  let knownChanges: number
  do {
    knownChanges = changed.size
    latest = draft(source, models, changed)
  } while ((await models.catchUp()) || changed.size > knownChanges)

  const gaps = new Gaps(latest)
  await source.config.amend(gaps.document)
  return { document: gaps.document, gaps: gaps.list() }
}

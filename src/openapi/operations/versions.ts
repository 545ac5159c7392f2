import type { CompiledRoute } from '../../http/routing/route-table.js'
import type { ApiParameter, ApiResponse, Operation } from '../document.js'

const ETAG: ApiResponse['headers'] = {
  ETag: { description: "The record's version, for If-Match.", schema: { type: 'string' } },
}

const IF_MATCH: ApiParameter = {
  name: 'If-Match',
  in: 'header',
  required: false,
  description: 'The ETag that the record was read with. If it has changed since, the answer is 412.',
  schema: { type: 'string' },
}

/** An operation with what the middleware `versioned` adds to it. */
export function withVersions(operation: Operation, method: string, route: CompiledRoute): Operation {
  const responses = { ...operation.responses }
  for (const status of ['200', '201']) {
    const response = responses[status]
    if (response?.content?.['application/json'])
      responses[status] = { ...response, headers: { ...response.headers, ...ETAG } }
  }
  if (route.models.size === 0) return { ...operation, responses }

  responses['412'] ??= { ...responses.default, description: 'Precondition Failed' }
  if (method !== 'get' && method !== 'head')
    responses['409'] ??= { ...responses.default, description: 'Conflict' }
  return { ...operation, parameters: [...(operation.parameters ?? []), IF_MATCH], responses }
}

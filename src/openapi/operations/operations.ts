import { type CompiledRoute, handlerName } from '../../http/routing/route-table.js'
import type { Access, ApiSource } from '../api-source.js'
import type { ApiParameter, Operation } from '../document.js'
import { Reading } from '../reading/reading.js'
import { modelValue } from '../reading/values.js'
import { Names } from '../schemas/components.js'
import { anyOf, distinct } from '../schemas/json-schema.js'
import type { ValueSchemas } from '../schemas/value-schemas.js'
import { type Answer, answersOf, UNKNOWN_STATUS, withRedirectStatus } from './answers.js'
import type { Endpoint } from './endpoints.js'
import { errorAnswers } from './error-answers.js'
import { docOf, operationName, subjectOf } from './naming.js'
import { mayBeMissed, pathParameter } from './path-parameters.js'
import { readAction, readMiddleware } from './read-route.js'
import { requestInput } from './request-input.js'
import { responsesOf } from './responses.js'
import { statedAnswers } from './stated-answers.js'
import { withVersions } from './versions.js'

const SAFE_METHODS = new Set(['get', 'head', 'options'])

/** What a document has no field for. */
function notesOn({ guards, abilities }: Access): string[] {
  const unstated = guards.filter(({ scheme }) => !scheme).map(({ name }) => name)
  return [
    ...(unstated.length > 0
      ? [`Guarded by '${unstated.join("' or '")}', which states no security scheme.`]
      : []),
    ...(abilities.length > 0 ? [`Token abilities: ${abilities.join(', ')}.`] : []),
  ]
}

function mergeParameters(parameters: ApiParameter[]): ApiParameter[] {
  const merged = new Map<string, ApiParameter>()
  for (const each of parameters) {
    const earlier = merged.get(`${each.in} ${each.name}`)
    if (!earlier) merged.set(`${each.in} ${each.name}`, each)
    else if (each.in === 'path') earlier.schema = anyOf([earlier.schema, each.schema])
  }
  return [...merged.values()]
}

/** Describes the operations of one document. */
export class Operations {
  readonly securitySchemes: Record<string, object> = {}
  readonly #ids = new Names()
  readonly #source: ApiSource
  readonly #schemas: ValueSchemas

  constructor(source: ApiSource, schemas: ValueSchemas) {
    this.#source = source
    this.#schemas = schemas
  }

  describe(endpoint: Endpoint): Operation {
    const parts = endpoint.routes.map((each) => this.#read(endpoint, each))
    const { route } = endpoint.routes[0]!
    const subject = subjectOf(route)
    const { tags = subject ? [subject] : undefined, summary, description, deprecated } = docOf(route)
    const notes = distinct([description ?? [], ...parts.map(({ access }) => notesOn(access))].flat())
    const parameters = mergeParameters(parts.flatMap((each) => each.parameters))
    const operation: Operation = {
      operationId: this.#ids.claim(operationName(endpoint, this.#source.routes)),
      tags,
      summary,
      description: notes.join('\n\n') || undefined,
      deprecated,
      security: this.#security(parts.map(({ access }) => access)),
      parameters: parameters.length > 0 ? parameters : undefined,
      requestBody: parts.find((each) => each.requestBody)?.requestBody,
      responses: responsesOf(parts.flatMap(({ answers }) => answers)),
    }
    return this.#source.isVersioned(route) ? withVersions(operation, endpoint.method, route) : operation
  }

  #read({ method, names }: Endpoint, { route, parameters }: Endpoint['routes'][number]) {
    const schemas = this.#schemas
    const access = this.#source.accessTo(route)
    const reading = new Reading(schemas.models, access.user && modelValue(access.user))
    const own = route.middleware.filter((each) => this.#source.owns(each, route.middleware))
    const replies = [...own.flatMap((each) => readMiddleware(reading, each)), ...readAction(reading, route)]

    const { refusals, validates, inputs } = reading.findings
    const statuses = [...refusals, ...access.statuses]
    if (parameters.some((each) => mayBeMissed(route, each))) statuses.push(404)
    if (!SAFE_METHODS.has(method) && route.middleware.some(({ name }) => name === 'csrf')) statuses.push(419)
    const inHeaders = SAFE_METHODS.has(method) ? [] : this.#source.idempotencyKeyOf(route)
    if (inHeaders.length > 0) statuses.push(409, 410, 422)
    const errors = {
      statuses,
      validates: validates || inputs.size > 0,
      areOwn: this.#source.rendersOwnErrors,
    }

    const inPath = parameters.map((each, at) => pathParameter(route, each, names[at]!, schemas.models))
    const { parameters: inQuery, requestBody } = requestInput(method, reading.findings, schemas.components)
    const answers = this.#corrected(route, [
      ...answersOf(withRedirectStatus(replies, method), schemas),
      ...errorAnswers(errors, schemas.components),
    ])
    return { access, answers, requestBody, parameters: [...inPath, ...inQuery, ...inHeaders] }
  }

  /** A stated response replaces the one with its status, and a stated success the one whose status is not known. */
  #corrected(route: CompiledRoute, found: Answer[]): Answer[] {
    const stated = statedAnswers(docOf(route), this.#schemas, handlerName(route.handler))
    const replaced = stated.flatMap(({ status }) => (status < '400' ? [status, UNKNOWN_STATUS] : status))
    return [...found.filter(({ status }) => !replaced.includes(status)), ...stated]
  }

  #security(accesses: Access[]): Operation['security'] {
    if (accesses.every(({ guards }) => guards.length === 0)) return []
    const ways = accesses.flatMap(({ guards, optional }) => [
      ...guards.flatMap(({ name, scheme }) => {
        if (!scheme) return []
        const key = name.replace(/[^\w.-]/g, '_')
        this.securitySchemes[key] = scheme
        return [{ [key]: [] }]
      }),
      ...(optional ? [{}] : []),
    ])
    // An empty list would say that the operation is public.
    return ways.length > 0 ? distinct(ways) : undefined
  }
}

import { redirectStatusFor } from '../../http/response/location.js'
import { type CompiledRoute, handlerName } from '../../http/routing/route-table.js'
import type { Access, ApiSource } from '../api-source.js'
import type { ApiParameter, Operation } from '../document.js'
import { Reading } from '../reading/reading.js'
import { modelValue } from '../reading/values.js'
import { Names } from '../schemas/components.js'
import { anyOf, distinct, GAP, type GapNote, isOpen } from '../schemas/json-schema.js'
import type { ValueSchemas } from '../schemas/value-schemas.js'
import { ANY_BODY, type Answer, UNKNOWN_STATUS } from './answers.js'
import type { Endpoint } from './endpoints.js'
import { errorAnswers } from './error-answers.js'
import { docOf, operationName, subjectOf } from './naming.js'
import { mayBeMissed, pathParameter } from './path-parameters.js'
import { requestInput } from './request-input.js'
import { responsesOf } from './responses.js'
import { readAnswers } from './route-answers.js'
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
    const operation: Operation & { [GAP]?: GapNote } = {
      operationId: this.#ids.claim(operationName(endpoint, this.#source.routes)),
      tags,
      summary,
      description: notes.join('\n\n') || undefined,
      deprecated,
      security: this.#security(parts.map(({ access }) => access)),
      parameters: parameters.length > 0 ? parameters : undefined,
      requestBody: parts.find((each) => each.requestBody)?.requestBody,
      responses: responsesOf(parts.flatMap(({ answers }) => answers)),
      [GAP]: parts.find(({ gap }) => gap)?.gap,
    }
    return this.#source.isVersioned(route) ? withVersions(operation, endpoint.method, route) : operation
  }

  #read({ method, names }: Endpoint, { route, parameters }: Endpoint['routes'][number]) {
    const source = this.#source
    const schemas = this.#schemas
    const access = source.accessTo(route)
    const reading = new Reading(schemas.knowledge, access.user && modelValue(access.user))
    const found = readAnswers(reading, route, method, source, schemas)
    const { findings } = reading

    const statuses = [...findings.refusals, ...access.statuses]
    if (parameters.some((each) => mayBeMissed(route, each))) statuses.push(404)
    if (!SAFE_METHODS.has(method) && source.checksCsrf(route)) statuses.push(419)
    const inHeaders = SAFE_METHODS.has(method) ? [] : source.idempotencyKeyOf(route)
    if (inHeaders.length > 0) statuses.push(409, 410, 422)
    const errors = errorAnswers(
      {
        statuses,
        validates: findings.validates,
        handler: source.errorHandler,
        areRewritten: found.rewritesErrors,
      },
      schemas,
    )
    const others: Answer[] = [
      ...access.ownWorded.map((status) => ({ status: String(status), body: ANY_BODY })),
      ...(access.redirects ? [{ status: String(redirectStatusFor(method)) }] : []),
      ...(found.mayAnswerOtherwise ? [{ status: 'default', body: ANY_BODY }] : []),
    ]

    const inPath = parameters.map((each, at) => pathParameter(route, each, names[at]!, reading.models))
    const input = requestInput(method, findings, docOf(route).input, schemas.components)
    return {
      access,
      answers: this.#corrected(route, found.answers, [...errors, ...others]),
      requestBody: input.requestBody,
      parameters: [...inPath, ...inHeaders, ...input.parameters],
      gap: input.gap,
    }
  }

  /**
   * A stated response replaces what was read for its status, and a stated success the one whose status is not known.
   * The framework's own errors come whatever is stated, so a stated error replaces only one whose body is not known.
   */
  #corrected(route: CompiledRoute, found: Answer[], errors: Answer[]): Answer[] {
    const stated = statedAnswers(docOf(route), this.#schemas, handlerName(route.handler))
    const replaced = stated.flatMap(({ status }) => (status < '400' ? [status, UNKNOWN_STATUS] : status))
    const isKept = ({ status }: Answer) => !replaced.includes(status)
    const knownErrors = errors.filter((each) => isKept(each) || (each.body && !isOpen(each.body.schema)))
    return [...found.filter(isKept), ...stated, ...knownErrors]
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

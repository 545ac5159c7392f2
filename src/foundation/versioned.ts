import { Model } from '../database/orm/model.js'
import { heldVersion } from '../database/orm/model/versions.js'
import { HttpError } from '../http/errors/http-error.js'
import type { HttpContext, MiddlewareContext } from '../http/http-context.js'
import { Middleware } from '../http/middleware/decorators.js'
import { matchesTag } from '../http/response/preconditions.js'
import { boundParameter } from '../http/routing/route-models.js'
import { EspalierError } from '../support/espalier-error.js'
import { snakeCase } from '../support/names.js'
import { ValidationError } from '../validation/validation-error.js'

const CHANGING_METHODS = new Set(['PUT', 'PATCH', 'DELETE'])

function versionColumnOf(record: unknown): string | undefined {
  return record instanceof Model ? record.$store.definition.versionColumn : undefined
}

/** A row that is older than its version column may hold null. */
function versionOf(record: Model): string {
  return String((heldVersion(record.$store) as number | string | null) ?? 0)
}

function tagOf(record: Model): string {
  return `"${versionOf(record)}"`
}

function changed(record: Model): string {
  return `This ${snakeCase(record.constructor.name).replaceAll('_', ' ')} has been changed`
}

function failedPrecondition(record: Model): HttpError {
  return new HttpError(
    412,
    `${changed(record)} since the version that If-Match names. Read it again, and send its new ETag.`,
  )
}

/** A form goes back to its page with what was typed. */
function staleInput(record: Model, { request, exchange }: HttpContext): Error {
  if (exchange.session && !request.expectsJson())
    return new ValidationError({ [versionColumnOf(record)!]: `${changed(record)} since you opened it.` })
  const message = `${changed(record)} since it was read, so nothing was written. Read it again, and repeat the change.`
  return new HttpError(409, message, { code: 'E_STALE_MODEL' })
}

/** The record that the request is about: the last in its path that the action takes as a model. */
async function recordOf(context: HttpContext): Promise<Model | undefined> {
  const { route, req } = context.exchange
  const parameter = route?.pattern.parameters.findLast(({ name }) => route.models.has(name))
  const record = parameter && (await boundParameter(context, parameter.name))
  if (versionColumnOf(record) !== undefined) return record as Model
  if (!CHANGING_METHODS.has(req.method)) return undefined
  throw new EspalierError(
    'E_INVALID_MIDDLEWARE',
    `The middleware versioned has no version to check on ${route?.path}. Let the action take a model that has $version.`,
  )
}

/**
 * Refuses a change that was made from an old copy of a record, and gives the record of an answer its `ETag`.
 * The action gets the very model that was checked here, and that saves only while its row still has this version.
 */
@Middleware('versioned')
export class Versioned {
  async handle(context: MiddlewareContext): Promise<void> {
    const { request, response, exchange } = context
    const tags = exchange.req.headers['if-match']
    const record = await recordOf(context)
    if (record) {
      if (tags !== undefined && !matchesTag(tags, tagOf(record))) throw failedPrecondition(record)
      const sent = request.input<string | number | null>(versionColumnOf(record)!)
      const isWrite = exchange.req.method !== 'GET' && exchange.req.method !== 'HEAD'
      if (isWrite && sent !== null && String(sent) !== versionOf(record)) throw staleInput(record, context)
    }

    await context.next()

    const { exception } = response
    if (record && exception instanceof EspalierError && exception.code === 'E_STALE_MODEL')
      throw tags === undefined || tags === '*' ? staleInput(record, context) : failedPrecondition(record)
    const shown = exchange.shown ?? response.content
    if (!exception && versionColumnOf(shown) !== undefined) response.header('ETag', tagOf(shown as Model))
  }
}

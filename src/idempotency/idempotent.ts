import { createHash } from 'node:crypto'
import { Logger } from '../container/logger.js'
import { transactionWrappers } from '../database/connection/interception.js'
import { unwatched, writeWatchers } from '../database/connection/write-watchers.js'
import { HttpError } from '../http/errors/http-error.js'
import type { HttpContext, MiddlewareContext } from '../http/http-context.js'
import { Middleware } from '../http/middleware/decorators.js'
import { fail } from '../http/step.js'
import { EspalierError } from '../support/espalier-error.js'
import { type Claim, KeyStore } from './key-store.js'
import { fingerprintOf, invalidKey, readKey } from './request-key.js'
import { captureAnswer, repeatAnswer } from './stored-answer.js'

const SAFE_METHODS = ['GET', 'HEAD', 'OPTIONS']

/** These turn a request away, so the same key may be tried again if nothing was written. */
const TURNED_AWAY = [401, 403, 419, 422, 423, 429, 503]

/** Says whose a request's key is. */
export abstract class KeyOwners {
  abstract of(context: HttpContext): Promise<unknown>
}

function busy(): HttpError {
  const message = 'A request with this Idempotency-Key is still running. Repeat it in a moment.'
  return new HttpError(409, message, { code: 'E_IDEMPOTENCY_KEY_IN_USE', headers: { 'Retry-After': 1 } })
}

const REFUSALS = {
  busy,
  different: () =>
    new HttpError(
      422,
      'This Idempotency-Key belongs to another request. Send a new key with each new request.',
      {
        code: 'E_IDEMPOTENCY_KEY_REUSED',
      },
    ),
  unanswered: () =>
    new HttpError(
      410,
      'The request with this Idempotency-Key was carried out, but its answer was not kept. Look up its result.',
      {
        code: 'E_IDEMPOTENT_ANSWER_GONE',
      },
    ),
}

/** Runs an action once for each Idempotency-Key, and gives a repeat the first answer. `idempotent:required` needs a key. */
@Middleware('idempotent')
export class Idempotent {
  constructor(
    private readonly store: KeyStore,
    private readonly owners: KeyOwners,
    private readonly logger: Logger,
  ) {}

  async handle(context: MiddlewareContext, mode?: string): Promise<unknown> {
    if (mode !== undefined && mode !== 'required')
      throw new EspalierError(
        'E_INVALID_MIDDLEWARE',
        `'idempotent:${mode}' is unknown. Use idempotent or idempotent:required.`,
      )
    const { exchange } = context
    if (SAFE_METHODS.includes(exchange.req.method)) return context.next()
    const header = exchange.req.headers['idempotency-key']
    if (header === undefined) {
      if (mode) throw invalidKey('This request needs an Idempotency-Key header.')
      return context.next()
    }

    const key = readKey(String(header))
    const id = createHash('sha256')
      .update(JSON.stringify([await this.owners.of(context), key]))
      .digest('hex')
    const found = await this.store.claim(id, await fingerprintOf(exchange))
    if (found.kind === 'claimed') return this.#runOnce(context, found.claim)
    if (found.kind === 'answered') return repeatAnswer(context, found.answer)
    throw REFUSALS[found.kind]()
  }

  async #runOnce(context: MiddlewareContext, claim: Claim): Promise<void> {
    const { store } = this
    const { exchange, response } = context
    const earlier = exchange.res.getHeaders()
    const renew = () => unwatched(() => store.renew(claim)).catch(() => undefined)
    const renewal = setInterval(renew, store.settings.lease / 4)
    let hasRolledBack = false
    let hasWritten = false

    writeWatchers.set(exchange, () => (hasWritten = true))
    transactionWrappers.set(exchange, async (connection, work) => {
      connection.afterRollback(() => (hasRolledBack = true))
      const result = await work()
      if (connection !== store.connection) await connection.afterCommit(() => store.markCommitted(claim))
      else if (!(await store.markCommitted(claim))) throw busy()
      return result
    })
    try {
      await context.next()
      transactionWrappers.delete(exchange)
      const answer = await this.#capture(context, earlier)
      const isRefusal =
        TURNED_AWAY.includes(response.statusCode) || (hasRolledBack && response.statusCode >= 500)
      const isFreed = isRefusal && !hasWritten && (await store.release(claim))
      if (!isFreed) await store.answer(claim, answer)
    } catch (err) {
      // The action has run, so its client gets its answer all the same.
      this.logger.error({ err }, 'The answer for an Idempotency-Key could not be stored')
    } finally {
      clearInterval(renewal)
      writeWatchers.delete(exchange)
    }
  }

  /** A result that cannot be turned into JSON is the action's failure, and that is then the answer. */
  async #capture(
    context: HttpContext,
    earlier: Parameters<typeof captureAnswer>[1],
  ): Promise<string | undefined> {
    try {
      return captureAnswer(context, earlier)
    } catch (error) {
      await fail(context, error)
      return captureAnswer(context, earlier)
    }
  }
}

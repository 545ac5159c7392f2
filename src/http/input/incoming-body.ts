import type { Request } from 'express'
import { type Scope, scopes } from '../../container/scope.js'
import { isBranch } from '../../support/dot-path.js'
import { EspalierError } from '../../support/espalier-error.js'
import { copyRepeats } from '../../validation/repeats.js'
import { bodyKindOf } from './content-type.js'
import { requestAborted } from './limits.js'
import { nestFields } from './nest-fields.js'

/** A stream's events come from its socket, which is in no request's scope. */
export function emitInScope(req: Request, scope: Scope): void {
  const emit = req.emit.bind(req) as (...event: unknown[]) => boolean
  const inScope = (...event: unknown[]) => scopes.run(scope, emit, ...event)
  req.emit = inScope
}

/**
 * Who has a request's body. The framework parses it first and leaves the stream unread. A middleware that then reads
 * the stream takes the body over: its `req.body`, its limits and its errors count, and the framework's do not.
 */
export class IncomingBody {
  /** Whether the framework has had its turn. */
  isRead = false
  /** `spent` if the framework had to read the stream itself, and `dropped` if it kept no recording. */
  stream: 'readable' | 'spent' | 'dropped' = 'readable'
  /** Why the framework could not parse it. */
  failure: unknown = undefined
  /** The parsed fields, when a middleware has put bytes or text in their place in `req.body`. */
  displacedFields: unknown = undefined
  readonly #req: Request
  readonly #scope: Scope
  #adjustments: (() => void)[] | undefined = undefined
  /** The framework's reading of a form, from when a middleware has parsed it anew until `nestForm()`. */
  #ownForm: unknown = undefined
  #isWatched = false
  #hasReader = false
  /** Set while a middleware is running and has not passed the request on. */
  #loan: { fields: unknown; files: unknown; isExpress: boolean; isTaken: boolean } | undefined = undefined

  constructor(req: Request, scope: Scope) {
    this.#req = req
    this.#scope = scope
  }

  /** Whether other code has begun to read the stream. */
  get isTaken(): boolean {
    return this.stream === 'readable' && (this.#hasReader || this.#req.readableDidRead)
  }

  /** The error to answer with, unless a middleware still takes the body over. */
  get refusal(): unknown {
    return this.failure === undefined || this.isTaken ? undefined : this.failure
  }

  /** Notes a change to the fields, such as trimming, to make it again if they are parsed anew. */
  onReparse(adjust: () => void): void {
    ;(this.#adjustments ??= []).push(adjust)
  }

  reparsed(): void {
    if (!this.#adjustments || !isBranch(this.#req.body)) return
    for (const adjust of this.#adjustments) adjust()
  }

  /** `express.urlencoded()` leaves `tags[]` flat. Express middleware sees it so; ours and the action get it nested. */
  nestForm(): void {
    const ownForm = this.#ownForm
    if (ownForm === undefined) return
    this.#ownForm = undefined
    const fields: unknown = this.#req.body
    if (isBranch(fields) && nestFields(fields as Record<string, unknown>, ownForm)) this.reparsed()
  }

  /** From now on, notices when someone begins to read the stream. */
  watch(): void {
    if (this.#isWatched) return
    this.#isWatched = true
    this.#req.on('newListener', (event) => {
      if (event === 'data' || event === 'readable') this.#noteReader()
    })
  }

  /** Called before a middleware runs. */
  lend(isExpress: boolean): void {
    const req = this.#req
    this.watch()
    if (!isExpress) this.nestForm()
    this.#loan = { fields: req.body, files: Reflect.get(req, 'files'), isExpress, isTaken: false }
  }

  /** Called when that middleware passes the request on. */
  reclaim(): void {
    const req = this.#req
    const loan = this.#loan
    this.#loan = undefined
    if (!loan?.isTaken || req.body === loan.fields) return

    if (req.body === undefined) {
      req.body = loan.fields
    } else if (isBranch(req.body)) {
      copyRepeats(loan.fields, req.body)
      if (bodyKindOf(req.headers['content-type']) !== 'json') this.#ownForm = loan.fields
      this.reparsed()
    } else {
      this.displacedFields = loan.fields
    }
  }

  /**
   * Express's parsers pass over a request whose client has hung up. The fields that the framework parsed would then
   * reach the action without the parser's checks, such as that of a signature.
   */
  assertNotPassedOver(): void {
    const { socket, destroyed } = this.#req
    if (this.stream !== 'readable' || this.isTaken || this.#req.body === undefined) return
    if (destroyed || socket?.destroyed || socket?.readableEnded) throw requestAborted()
  }

  #noteReader(): void {
    if (this.stream === 'dropped') {
      throw new EspalierError(
        'E_BODY_ALREADY_READ',
        'The multipart body has already been read into request.all(). To read the stream yourself, do so in a middleware, or give the route rawBody().',
      )
    }
    if (this.stream === 'spent' || this.#hasReader) return
    const req = this.#req
    const loan = this.#loan
    this.#hasReader = true
    emitInScope(req, this.#scope)
    if (!loan) return

    loan.isTaken = true
    // A reader expects to find nothing parsed: some add to what is there, and a proxy would send it a second time.
    if (!loan.isExpress && bodyKindOf(req.headers['content-type']) !== 'multipart') return
    if (req.body === loan.fields) req.body = undefined
    if (Reflect.get(req, 'files') === loan.files) Reflect.deleteProperty(req, 'files')
  }
}

import { Logger } from '../container/logger.js'
import { describeError } from '../http/errors/describe-error.js'
import { statusPage } from '../http/errors/error-pages.js'
import type { HttpContext } from '../http/http-context.js'
import { SESSION_KEYS } from '../http/request-session.js'
import { put, valueAt } from './changes.js'
import type { Repository } from './repository.js'
import { type Gatekeeper, ResponseGate } from './response-gate.js'
import type { Presented, SessionCookies } from './session-cookies.js'
import { type Found, type Host, SessionState } from './session-state.js'
import type { Visitor } from './stores/store.js'

/** Milliseconds for which a save counts as proof that its id is alive. */
const FRESH_FOR = 20

const PAGE_TYPE = /^(?:text\/(?:html|plain)|application\/(?:xhtml\+xml|json))/i

/** Ties a session to its response: whoever writes that, the session is saved and its cookie set first. */
export class SessionLifecycle implements Host, Gatekeeper {
  readonly state: SessionState
  readonly #context: HttpContext
  readonly #cookies: SessionCookies
  readonly #presented: Presented
  readonly #gate: ResponseGate
  #concluded = false

  constructor(
    context: HttpContext,
    repository: Repository,
    cookies: SessionCookies,
    presented: Presented,
    found?: Found,
  ) {
    this.state = new SessionState(repository, this, found)
    this.#context = context
    this.#cookies = cookies
    this.#presented = presented
    this.#gate = new ResponseGate(context.exchange.res, this)
  }

  get canSetCookie(): boolean {
    return !this.#context.exchange.res.headersSent
  }

  visitor(): Visitor {
    const { request, req } = this.#context
    return { ip: request.ip() ?? undefined, userAgent: req.headers['user-agent'] }
  }

  warn(message: string): void {
    this.#context.exchange.container.make(Logger).warn(message)
  }

  /** A change that comes after the response, as from `terminate()`, has no later chance to be saved. */
  changed(): void {
    const { res } = this.#context.exchange
    if (!this.#concluded || !(res.writableEnded || res.closed)) return
    queueMicrotask(() => void this.#save()?.catch((error: unknown) => this.#report(error)))
  }

  /** Saves once the action is done. A failure is thrown, unless the action writes the response itself. */
  afterAction(): Promise<void> | undefined {
    const { exchange } = this.#context
    return this.#save()?.catch((error: unknown) => {
      if (!exchange.delegated && !exchange.res.headersSent) throw error
      this.#gate.shut(error)
    })
  }

  beforeSending(): Promise<void> | undefined {
    const { announcement } = this.state
    // The response has lingered since the save, and a login or logout may have ended this id meanwhile.
    if (announcement && announcement.id === this.#presented.id && Date.now() - announcement.at > FRESH_FOR)
      this.state.renew()
    const saving = this.#save()
    if (saving) return saving.finally(() => this.#announce())
    this.#announce()
    return undefined
  }

  /** The action writes the response itself, so the error handler cannot take over. */
  failed(error: unknown): void {
    const { res } = this.#context.exchange
    this.#report(error)
    if (res.headersSent) return void res.destroy()

    const { request, response } = this.#context
    const described = describeError(error)
    response.discard()
    for (const name of ['content-encoding', 'transfer-encoding', 'etag', 'last-modified'])
      res.removeHeader(name)
    res.setHeader('Cache-Control', 'no-store')
    const { status, message, code } = described
    const wantsHtml = request.prefers(['application/json', 'text/html']) === 'text/html'
    if (wantsHtml) this.#gate.answer(status, 'text/html; charset=utf-8', statusPage(described))
    else this.#gate.answer(status, 'application/json; charset=utf-8', JSON.stringify({ message, code }))
  }

  /** Saves what is unsaved. Gives no promise when there is nothing to wait for. */
  #save(): Promise<void> | undefined {
    const { state } = this
    const abandon = (error: unknown): Promise<never> => {
      state.abandon()
      return Promise.reject(error)
    }
    try {
      if (!this.#concluded) this.#conclude()
      return state.needsSaving ? state.save().catch(abandon) : undefined
    } catch (error) {
      return abandon(error)
    }
  }

  #conclude(): void {
    const { state } = this
    const { req, res } = this.#context.exchange
    this.#concluded = true
    if (!res.headersSent && !res.hasHeader('cache-control'))
      res.setHeader('Cache-Control', 'no-cache, private')

    // A cookie for a new session would replace the one that a parallel login has set, or one that a request from
    // another site did not bring. So an unused session is stored only for a visitor who is evidently new.
    const isNewVisit = req.method === 'GET' && (!this.#presented.id || this.#opensPage())
    if (!state.isStored && !state.needsSaving && !isNewVisit) return
    if (!state.isStored || this.#tokenIsOutdated()) state.renew()
    state.age()
    this.#notePage()
  }

  #tokenIsOutdated(): boolean {
    const { token } = this.#presented
    return this.state.tokenChanged || (token !== undefined && token !== this.state.token())
  }

  #opensPage(): boolean {
    return this.#isVisit() && this.#context.req.headers.accept?.includes('text/html') === true
  }

  /** Whether the user may be looking at this URL, which a script's request or an image's is not. */
  #isVisit(): boolean {
    const { request, req } = this.#context
    if (req.method !== 'GET' || (req.headers['sec-fetch-dest'] ?? 'document') !== 'document') return false
    return !request.ajax() && !request.wantsJson() && !request.prefetch()
  }

  /** Over plain HTTP a browser does not say what it wants a URL for, and a download looks like a visit even over HTTPS. */
  #answersWithPage(): boolean {
    const { request, response } = this.#context
    if (/^attachment/i.test(String(response.getHeader('content-disposition')))) return false
    if (/^(?:image|audio|video|font)\/|^text\/css/i.test(request.getAcceptableContentTypes()[0] ?? ''))
      return false
    const type = response.getHeader('content-type')
    return type === null ? !(response.content instanceof Uint8Array) : PAGE_TYPE.test(String(type))
  }

  /** `back()` falls back on this where the browser sends no Referer. */
  #notePage(): void {
    const { request, response } = this.#context
    const { copy, previousUrl } = this.state
    const shown = response.statusCode < 300 || response.statusCode === 304
    if (!shown || !this.#isVisit() || !this.#answersWithPage()) return
    const noted = valueAt(copy.record.data, SESSION_KEYS.previousUrl)
    const url = request.fullUrl()
    if (noted !== url && (noted === previousUrl || noted === undefined))
      copy.log(put(SESSION_KEYS.previousUrl, url))
  }

  #announce(): void {
    const { state } = this
    const { announcement } = state
    if (!announcement || !this.#gate.headersOpen) return
    state.announcement = undefined
    const { id, expires } = announcement
    this.#gate.bypass(() => this.#cookies.write(this.#context.exchange, id, state.token(), expires))
  }

  #report(err: unknown): void {
    this.#context.exchange.container.make(Logger).error({ err }, 'The session could not be saved')
  }
}

import { Inject } from '../../container/decorators.js'
import { HttpError } from '../errors/http-error.js'
import { APP_URL, HTTP_CONFIG, type HostPattern, type HttpConfig } from '../http-config.js'
import type { HttpContext } from '../http-context.js'
import { Middleware } from '../middleware/decorators.js'
import { RequestFilter } from '../middleware/request-filter.js'
import { originOf } from '../request/origin.js'
import { fitsWildcard } from '../wildcard.js'

/** Refuses a request for any other host, so that a made-up Host header never reaches a link. */
@Middleware('trustHosts')
export class TrustHosts extends RequestFilter {
  readonly #settings: HttpConfig['trustHosts']
  readonly #ownHosts: RegExp | null

  constructor(@Inject(HTTP_CONFIG) config: HttpConfig, @Inject(APP_URL) url: string) {
    super()
    this.#settings = config.trustHosts
    this.#ownHosts = url
      ? new RegExp(`^(?:.+\\.)?${new URL(url).hostname.replace(/[.[\]]/g, '\\$&')}$`)
      : null
  }

  /** Names, in which `*` is a wildcard, and regular expressions. */
  hosts(): (HostPattern | null)[] {
    const { at = [], subdomains } = this.#settings
    const listed = [typeof at === 'function' ? at() : at].flat()
    return subdomains ? [...listed, this.allSubdomainsOfApplicationUrl()] : listed
  }

  /** Matches the host of `app.url` and every name under it. Null when that is not set. */
  protected allSubdomainsOfApplicationUrl(): RegExp | null {
    return this.#ownHosts
  }

  /** @internal */
  prepare({ req }: HttpContext): void {
    const { host } = originOf(req)
    const fits = (pattern: HostPattern | null): boolean =>
      typeof pattern === 'string'
        ? fitsWildcard(pattern.toLowerCase(), host)
        : !!pattern && host.search(pattern) >= 0
    if (this.hosts().some(fits)) return
    throw new HttpError(
      400,
      `The host '${host}' is not trusted. Use another, or add it to http.trustHosts.at.`,
      {
        code: 'E_UNTRUSTED_HOST',
      },
    )
  }
}

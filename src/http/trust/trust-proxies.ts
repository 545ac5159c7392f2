import { BlockList, isIP } from 'node:net'
import type { TLSSocket } from 'node:tls'
import type { Express } from 'express'
import { Inject } from '../../container/decorators.js'
import { invalidSetting } from '../../container/settings.js'
import { HTTP_CONFIG, type HttpConfig } from '../http-config.js'
import type { HttpContext } from '../http-context.js'
import { Middleware } from '../middleware/decorators.js'
import { RequestFilter } from '../middleware/request-filter.js'
import { plainAddress } from '../request/origin.js'
import { readForwarding } from './forwarded.js'

function familyOf(address: string): 'ipv4' | 'ipv6' {
  return isIP(address) === 6 ? 'ipv6' : 'ipv4'
}

function addressList(proxies: readonly string[]): BlockList {
  const list = new BlockList()
  for (const proxy of proxies.filter((each) => each !== '*')) {
    const [address = '', bits] = proxy.split('/')
    try {
      if (bits === undefined) list.addAddress(address, familyOf(address))
      else list.addSubnet(address, Number.parseInt(bits), familyOf(address))
    } catch {
      throw invalidSetting(
        'http.trustProxies.at',
        `has '${proxy}'. Give addresses, ranges such as '10.0.0.0/8', or '*'.`,
      )
    }
  }
  return list
}

/** Believes what these proxies say of the client's address, scheme, host and port. Express's `req` says the same. */
@Middleware('trustProxies')
export class TrustProxies extends RequestFilter {
  /** Addresses and ranges; or '*' for whoever connects. */
  protected $proxies: string | string[]
  /** `Request.HEADER_*` constants, combined with `|`. */
  protected $headers: number
  #trusted: { addresses: BlockList; anyPeer: boolean } | undefined

  constructor(@Inject(HTTP_CONFIG) { trustProxies }: HttpConfig) {
    super()
    this.$proxies = trustProxies.at ?? []
    this.$headers = trustProxies.headers
  }

  #proxies(): { addresses: BlockList; anyPeer: boolean } {
    if (this.#trusted) return this.#trusted
    const proxies = [this.$proxies].flat().flatMap((each) => String(each).match(/[^\s,]+/g) ?? [])
    return (this.#trusted = { addresses: addressList(proxies), anyPeer: proxies.includes('*') })
  }

  /**
   * Makes Express's `trust proxy` say the same, for packages that read it. One that the application has set stays.
   * @internal
   */
  declareTo(express: Express): void {
    this.#proxies()
    if (express.get('trust proxy') !== false) return
    express.set('trust proxy', (address: string | undefined, hop: number) => this.#trusts(address, hop))
  }

  #trusts(given: string | undefined, hop: number): boolean {
    const { addresses, anyPeer } = this.#proxies()
    const address = plainAddress(given ?? '')
    return (anyPeer && hop === 0) || addresses.check(address, familyOf(address))
  }

  /** @internal */
  prepare({ req }: HttpContext): void {
    const { remoteAddress: peer, encrypted } = req.socket as TLSSocket
    if (!this.#trusts(peer, 0)) return

    const { addresses, host = req.headers.host, proto, port } = readForwarding(req.headers, this.$headers)
    const clients = addresses.filter((address) => !this.#trusts(address, 1))
    const ips = clients.length > 0 ? clients : addresses.slice(0, 1)
    const isSecure = proto === undefined ? encrypted : /^(?:https|wss|on|ssl|1)$/i.test(proto)
    const facts = {
      ips,
      ip: ips.at(-1) ?? peer,
      protocol: isSecure ? 'https' : 'http',
      host: host && port ? `${host.replace(/:\d*$/, '')}:${port}` : host,
    }
    for (const [name, value] of Object.entries(facts))
      Object.defineProperty(req, name, { value, configurable: true })
  }
}

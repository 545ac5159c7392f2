import type { IncomingHttpHeaders } from 'node:http'
import { isIP } from 'node:net'
import { plainAddress } from '../request/origin.js'

/** The headers that a proxy can be trusted for, to be combined with `|`. */
export const PROXY_HEADERS = { forwarded: 1, for: 2, host: 4, proto: 8, port: 16 } as const

interface Forwarding {
  /** The client first, as in the header. */
  addresses: string[]
  host: string | undefined
  proto: string | undefined
  port: string | undefined
}

function listOf(header: string | string[] | undefined): string[] {
  return String(header ?? '')
    .split(',')
    .map((item) => item.trim())
    .filter(Boolean)
}

/** Without brackets or a port. */
function addressOf(node: string): string {
  return plainAddress(/^\[(.*)\]/.exec(node)?.[1] ?? node.replace(/^([\d.]+):\d+$/, '$1'))
}

/** What the trusted headers say. RFC 7239's Forwarded counts where an X-Forwarded header is silent. */
export function readForwarding(headers: IncomingHttpHeaders, trusted: number): Forwarding {
  const hops = trusted & PROXY_HEADERS.forwarded ? listOf(headers.forwarded) : []
  const valuesOf = (name: 'for' | 'host' | 'proto' | 'port'): string[] => {
    const values = trusted & PROXY_HEADERS[name] ? listOf(headers[`x-forwarded-${name}`]) : []
    const parameter = new RegExp(`(?:^|;)\\s*${name}="?([^";]+)`, 'i')
    return values.length > 0 ? values : hops.flatMap((hop) => parameter.exec(hop)?.[1] ?? [])
  }
  return {
    addresses: valuesOf('for').map(addressOf).filter(isIP),
    host: valuesOf('host')[0],
    proto: valuesOf('proto')[0],
    port: valuesOf('port')[0],
  }
}

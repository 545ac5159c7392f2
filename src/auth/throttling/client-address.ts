import { isIPv6 } from 'node:net'
import type { HttpContext } from '../../http/http-context.js'

/** The client's IP address. For IPv6 it is the /64 network, as one client has all of its addresses. */
export function clientAddress({ request }: HttpContext): string {
  const address = (request.ip() ?? '').replace(/^::ffff:(?=[\d.]+$)|%.*$/gi, '')
  if (!isIPv6(address)) return address
  const [head = [], tail = []] = address.split('::').map((half) => half.split(':').filter(Boolean))
  const groups = [...head, ...Array<string>(8 - head.length - tail.length).fill('0'), ...tail]
  return groups
    .slice(0, 4)
    .map((group) => Number.parseInt(group, 16))
    .join(':')
}

import dns from 'node:dns'
import { domainToASCII } from 'node:url'

const PATIENCE = { timeout: 2000, tries: 2 }

function resolver(): dns.promises.Resolver {
  const made = new dns.promises.Resolver(PATIENCE)
  made.setServers(dns.getServers())
  return made
}

/** Whether DNS gives the host an address. The host itself is never contacted. */
export async function hasAddress(host: string): Promise<boolean> {
  const [name, asked] = [domainToASCII(host), resolver()]
  if (name === '') return false
  const answers = await Promise.allSettled([asked.resolve4(name), asked.resolve6(name)])
  return answers.some((answer) => answer.status === 'fulfilled' && answer.value.length > 0)
}

/** A domain with no mail server takes mail at its own address. One whose server has no name takes none (RFC 7505). */
export async function takesMail(domain: string): Promise<boolean> {
  const name = domainToASCII(domain)
  if (!name.includes('.')) return false
  const servers = await resolver()
    .resolveMx(name)
    .catch(() => [])
  return servers.length > 0 ? servers.some(({ exchange }) => exchange !== '') : hasAddress(name)
}

import { readFileSync } from 'node:fs'
import { join } from 'node:path'

const MANUAL = join(import.meta.dirname, '../docs/deployment.md')

/** The manual's own configuration, with its addresses moved to loopback and nginx's files kept in its prefix. */
export function nginxConfig(port: number, upstreamPorts: number[]): string {
  let site = /```nginx\n(.+?)```/s.exec(readFileSync(MANUAL, 'utf8'))?.[1] ?? ''
  const moves = [
    ['listen 80;', `listen 127.0.0.1:${port};`],
    ...upstreamPorts.map((each, index) => [`10.0.0.1${index + 1}:3000`, `127.0.0.1:${each}`]),
  ] as [string, string][]
  for (const [from, to] of moves) {
    if (!site.includes(from)) throw new Error(`The nginx configuration in ${MANUAL} no longer has "${from}".`)
    site = site.replace(from, to)
  }
  const addresses = Array.from(site.matchAll(/^\s*(?:server|listen) ([^\s{]+)/gm), ([, address]) => address!)
  if (!addresses.every((address) => address.startsWith('127.0.0.1:')))
    throw new Error(`The nginx configuration in ${MANUAL} has an address that was not moved to loopback.`)

  const folders = ['client_body', 'proxy', 'fastcgi', 'uwsgi', 'scgi']
  return `
    daemon off;
    pid nginx.pid;
    error_log stderr;
    events {}
    http {
      access_log off;
      ${folders.map((name) => `${name}_temp_path nginx-${name};`).join('\n')}
      ${site}
    }`
}

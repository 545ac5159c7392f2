// Mocha loads this file as a plugin, so that a run ends by saying which tests it could not have.
import { findProgram } from './programs.js'

const SERVERS = {
  PostgreSQL: 'TEST_POSTGRES_URL',
  MariaDB: 'TEST_MARIADB_URL',
  MySQL: 'TEST_MYSQL_URL',
  Redis: 'TEST_REDIS_URL',
  Memcached: 'TEST_MEMCACHED_URL',
}

/** What tests start for themselves. A program with several names lists each. */
const PROGRAMS = [
  ['initdb'],
  ['mariadbd'],
  ['pgbouncer'],
  ['redis-server'],
  ['memcached'],
  ['openssl'],
  ['sqlite3'],
  ['chromium', 'chromium-browser', 'google-chrome'],
]

function leftOut() {
  const servers = Object.entries(SERVERS).filter(([, variable]) => !process.env[variable])
  const programs = PROGRAMS.filter((names) => !names.some(findProgram))
  return [
    ...servers.map(([name, variable]) => `${name}: ${variable} is not set`),
    ...programs.map(([name]) => `${name}: it is not installed`),
  ]
}

const listed = (lines: string[]) => lines.map((line) => `\n    ${line}`).join('')

export function mochaGlobalSetup() {
  const missing = leftOut()
  if (process.env.TEST_EVERY_SERVER && missing.length > 0) {
    throw new Error(`TEST_EVERY_SERVER is set, but these are missing:${listed(missing)}`)
  }
}

export function mochaGlobalTeardown() {
  const missing = leftOut()
  if (missing.length > 0) console.error(`  Left out any test that needs:${listed(missing)}\n`)
}

// Run in an installed application that has the package of test/fixtures/audit-package.
import assert from 'node:assert/strict'
import { execFileSync } from 'node:child_process'

const node = (...args) => execFileSync('node', args, { encoding: 'utf8' })
const elegant = (...args) => node('node_modules/.bin/elegant', ...args)

const VISIT = `
  import { createApp } from 'espalier'
  import { Audit } from 'espalier-audit'
  const app = await createApp({ root: process.cwd(), config: { log: { level: 'silent' } } })
  await Audit.record('installed')
  const url = await app.listen(0)
  console.log((await fetch(url + '/ready')).status, await (await fetch(url + '/audit')).text())
  await app.close()`

assert.match(elegant('migrate'), /create_audit_entries_table/)
elegant('migrate:status', '--check')
assert.equal(
  node('--import', '@oxc-node/core/register', '--input-type=module', '--eval', VISIT).trim(),
  '200 <h1>Audit</h1><p>installed</p>',
)
assert.match(elegant('--help'), /audit:prune/)
assert.equal(elegant('audit:prune'), 'Deleted 1 entries; audit.days is 7.\n')
assert.match(elegant('migrate:rollback'), /create_audit_entries_table/)
assert.match(
  elegant('migrate:status'),
  /create_audit_entries_table.*pending|pending.*create_audit_entries_table/i,
)
console.log("The package's migration, route, view, facade and command work.")

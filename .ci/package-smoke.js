// Run in an installed application that has the Product CRUD. With a server's URL, it uses a new database there.
import assert from 'node:assert/strict'
import { execFileSync, spawn } from 'node:child_process'
import { randomBytes } from 'node:crypto'
import { once } from 'node:events'
import { createRequire } from 'node:module'
import { join } from 'node:path'
import { createInterface } from 'node:readline'
import { pathToFileURL } from 'node:url'

const installed = createRequire(join(process.cwd(), 'package.json'))
const { DB } = await import(pathToFileURL(installed.resolve('espalier/database')).href)

async function withDatabase(serverUrl, work) {
  if (!serverUrl) return work()
  const name = `espalier_${randomBytes(6).toString('hex')}`
  const url = new URL(serverUrl)
  await DB.connect({ connections: { server: { dialect: url.protocol.slice(0, -1), url: serverUrl } } })
  await DB.raw(`CREATE DATABASE ${name}`)
  url.pathname = name
  process.env.DATABASE_URL = url.href
  await work().finally(() => DB.raw(`DROP DATABASE ${name}`).finally(() => DB.close()))
}

/** Runs an npm script that serves, for as long as the work lasts. */
async function serving(script, env, work) {
  const options = {
    env: { ...process.env, ...env, PORT: '0' },
    stdio: ['ignore', 'pipe', 'inherit'],
  }
  const server = spawn('npm', ['run', script], options)
  const closed = once(server, 'close')
  for await (const line of createInterface({ input: server.stdout })) {
    const url = /^Listening on (.+)/.exec(line)?.[1]
    if (!url) continue
    await work(url).finally(() => server.kill())
    server.stdout.resume()
    return closed
  }
  assert.fail(`npm run ${script} ended before it listened`)
}

async function call(url, status, token, body) {
  const headers = { 'content-type': 'application/json', authorization: `Bearer ${token}` }
  const response = await fetch(url, { headers, ...(body && { method: 'POST', body: JSON.stringify(body) }) })
  assert.equal(response.status, status, `${url}: ${await response.clone().text()}`)
  return response.json()
}

await withDatabase(process.argv[2], async () => {
  const account = { name: 'Reader', email: 'reader@example.com', password: 'a long password' }
  const pen = { name: 'Pen', price: 2.5 }
  let product
  execFileSync('npm', ['test', '--', '--reporter', 'dot'], { stdio: 'inherit' })

  await serving('start', {}, async (url) => {
    await call(`${url}/api/products`, 401, 'none')
    const { token } = await call(`${url}/api/register`, 201, 'none', account)
    product = await call(`${url}/api/products`, 201, token, pen)
    assert.equal(product.price, '2.50')
  })

  await serving('serve', { NODE_ENV: 'production' }, async (url) => {
    const { token } = await call(`${url}/api/login`, 200, 'none', account)
    assert.deepEqual((await call(`${url}/api/products`, 200, token)).data, [product])
    await call(`${url}/api/products`, 422, token, pen)
  })

  execFileSync('node', ['assistant', 'migrate:status', '--check'], { stdio: 'inherit' })
})

// An optional peer that the application lacks names its install command. A linked checkout lacks none.
if (installed.resolve('espalier').startsWith(process.cwd())) {
  const connections = { main: { dialect: 'mysql', url: 'mysql://127.0.0.1/none' } }
  await assert.rejects(async () => DB.connect({ connections }), /npm install mysql2/)
}
console.log('The application runs from its source and from its build.')

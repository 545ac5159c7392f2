// For `node --import`: the process runs TypeScript, and has dist/ wherever it asks for an entry point in src/.
// The same file is the module hook, which Node runs in a thread of its own.
import { register } from 'node:module'
import { isMainThread } from 'node:worker_threads'

export { load } from '../../scripts/load-build-unchanged.js'

const at = (path) => new URL(`../../${path}`, import.meta.url).href
const ENTRIES = ['index', 'database/index', 'testing/index', 'console/main']
const BUILT = new Map(ENTRIES.map((entry) => [at(`src/${entry}.ts`), at(`dist/${entry}.js`)]))

export async function resolve(specifier, context, nextResolve) {
  const resolved = await nextResolve(specifier, context)
  return BUILT.has(resolved.url) ? { url: BUILT.get(resolved.url), format: 'module' } : resolved
}

if (isMainThread) {
  await import('@oxc-node/core/register')
  register(import.meta.url, import.meta.url)
}

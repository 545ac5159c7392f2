// A module hook. Told which tsconfig to use, @oxc-node/core compiles dist/ again, and turns its #private fields
// into WeakMaps, which are slow and whose tables grow with the request rate.
import { readFile } from 'node:fs/promises'

const BUILD = new URL('../dist/', import.meta.url).href

export async function load(url, context, nextLoad) {
  if (!url.startsWith(BUILD)) return nextLoad(url, context)
  return { format: 'module', source: await readFile(new URL(url)), shortCircuit: true }
}

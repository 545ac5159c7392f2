import { execFile } from 'node:child_process'
import { join } from 'node:path'
import { promisify } from 'node:util'
import { isStale } from '../../scripts/is-stale.js'

/** `npm test` builds before it starts, and its workers must not build again over each other. */
const BUILT_FOR_THE_RUN = process.env.MOCHA_WORKER_ID !== undefined

/** A process that ends within a second gains nothing from V8's optimiser or its threads, and pays for both. */
export const SHORT_LIVED = ['--no-opt', '--single-threaded-gc']

export async function build() {
  if (BUILT_FOR_THE_RUN) return
  await promisify(execFile)(process.execPath, [join(import.meta.dirname, '../../scripts/prepare.js')])
}

/**
 * Node's options for a process that imports 'espalier'. It starts in under half the time from the build, so it has
 * that if it is up to date. Otherwise it has the source, and a single test file never waits for the compiler.
 */
export function quickestStart(): string[] {
  if (!BUILT_FOR_THE_RUN && isStale()) return []
  return ['--import', new URL('build-for-source.js', import.meta.url).href]
}

import { readdirSync, statSync } from 'node:fs'
import { join } from 'node:path'

const at = (...segments) => join(import.meta.dirname, '..', ...segments)

/** Whether dist/ is missing, or older than anything it is built from. */
export function isStale() {
  const builtAt = statSync(at('dist/index.js'), { throwIfNoEntry: false })?.mtimeMs ?? 0
  // Folders count too: removing a file changes only its folder.
  const sources = ['', ...readdirSync(at('src'), { recursive: true })].map((name) => at('src', name))
  return [...sources, at('tsconfig.build.json'), at('scripts/build.js')].some(
    (path) => statSync(path).mtimeMs > builtAt,
  )
}

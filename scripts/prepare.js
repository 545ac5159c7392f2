// Builds dist/ in a checkout, unless it is up to date. npm runs this on install, on pack and for a git dependency.
import { existsSync } from 'node:fs'
import { createRequire } from 'node:module'
import { dirname, join } from 'node:path'

const at = (...segments) => join(import.meta.dirname, '..', ...segments)

// An installed copy has no sources, and is built already.
async function needsBuilding() {
  if (!existsSync(at('src'))) return false
  const { isStale } = await import('./is-stale.js')
  return process.argv.includes('--force') || isStale()
}

function findCompiler() {
  try {
    return join(dirname(createRequire(import.meta.url).resolve('typescript/package.json')), 'bin/tsc')
  } catch {
    return undefined
  }
}

if (await needsBuilding()) {
  const compiler = findCompiler()
  if (compiler) {
    const { build } = await import('./build.js')
    process.exitCode = await build(compiler)
  } else {
    console.error('Espalier is not built, as TypeScript is not installed. Run: npm install --include=dev')
    // An install without development packages may go on, for running from the source. A package must not be made.
    process.exitCode = ['install', 'ci'].includes(process.env.npm_command) ? 0 : 1
  }
}

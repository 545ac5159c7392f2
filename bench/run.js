// `npm run bench`: builds Espalier, installs the peers, compiles the benchmarks and runs them.
import { execSync } from 'node:child_process'
import { cpSync, existsSync, mkdirSync, readFileSync, rmSync, symlinkSync } from 'node:fs'
import { dirname, resolve } from 'node:path'

const here = (...segments) => resolve(import.meta.dirname, ...segments)
const run = (command, folder) => execSync(command, { cwd: here(folder), stdio: ['ignore', 2, 2] })

function packagesIn(lockfile) {
  return existsSync(here(lockfile)) ? JSON.parse(readFileSync(here(lockfile), 'utf8')).packages : {}
}

function peersAreInstalled() {
  const installed = packagesIn('node_modules/.package-lock.json')
  return Object.entries(packagesIn('package-lock.json')).every(
    ([path, { version, optional }]) => path === '' || optional || installed[path]?.version === version,
  )
}

function link(path, target) {
  mkdirSync(dirname(here(path)), { recursive: true })
  symlinkSync(here(target), here(path))
}

/** A second copy of the contenders, for which `espalier` is another checkout. */
function addBaseline(checkout) {
  run('npm run --silent prepare', checkout)
  for (const folder of ['apps', 'blog', 'harness', 'queries'])
    cpSync(here('dist', folder), here('dist/baseline', folder), { recursive: true })
  link('dist/baseline/node_modules/espalier', checkout)
}

if (!peersAreInstalled()) run('npm ci --ignore-scripts', '.')
run('npm run --silent prepare', '..')
rmSync(here('dist'), { recursive: true, force: true })
run('npm exec -- tsc -p bench/tsconfig.build.json', '..')

// A "file:.." dependency would copy Espalier's manifest into this lockfile, where it would fall out of date.
link('dist/node_modules/espalier', '..')
if (Number.parseInt(process.versions.node) >= 24) {
  for (const scope of ['@adonisjs', '@vinejs'])
    link(`dist/node_modules/${scope}`, `node_modules/espalier-bench-node24/node_modules/${scope}`)
}
if (process.env.BENCH_BASELINE) addBaseline(resolve(process.env.BENCH_BASELINE))

await import('./dist/main.js')

// `npm run bench`: builds Espalier, installs the peers, compiles the benchmarks and runs them.
import { execSync } from 'node:child_process'
import { existsSync, rmSync, statSync, symlinkSync } from 'node:fs'
import { join } from 'node:path'

const here = (path) => join(import.meta.dirname, path)
const run = (command, folder) => execSync(command, { cwd: here(folder), stdio: ['ignore', 2, 2] })
const changedAt = (path) => statSync(here(path), { throwIfNoEntry: false })?.mtimeMs ?? 0

if (changedAt('node_modules/.package-lock.json') < changedAt('package-lock.json'))
  run('npm ci --ignore-scripts', '.')
// A "file:.." dependency would copy Espalier's manifest into this lockfile, where it would fall out of date.
if (!existsSync(here('node_modules/espalier'))) symlinkSync('../..', here('node_modules/espalier'))

run('npm run --silent build', '..')
rmSync(here('dist'), { recursive: true, force: true })
run('npm exec -- tsc -p bench/tsconfig.build.json', '..')

await import('./dist/main.js')

// Gives `npm start` what a bare clone lacks: the packages, a build of the present sources, and a key.
import { execFileSync } from 'node:child_process'
import { createHash } from 'node:crypto'
import { readFileSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { setTimeout } from 'node:timers/promises'

const LOCK = join(tmpdir(), `espalier-start-${createHash('sha256').update(process.cwd()).digest('hex')}`)

function isAbandoned() {
  try {
    process.kill(Number(readFileSync(LOCK, 'utf8')), 0)
    return false
  } catch (error) {
    return error.code === 'ESRCH'
  }
}

// Two starts at once would install over each other, and end up with different keys.
async function takeTurn() {
  for (;;) {
    try {
      writeFileSync(LOCK, String(process.pid), { flag: 'wx' })
      return process.on('exit', () => rmSync(LOCK, { force: true }))
    } catch (error) {
      if (error.code !== 'EEXIST') throw error
      if (isAbandoned()) rmSync(LOCK, { force: true })
      else await setTimeout(100)
    }
  }
}

await takeTurn()
await import('./install-if-needed.js')
execFileSync(process.execPath, ['scripts/prepare.js'], { stdio: 'inherit' })
execFileSync(
  process.execPath,
  ['--import', './scripts/use-build.js', 'scripts/built-elegant.js', 'key:generate', '--if-missing'],
  { stdio: 'inherit' },
)

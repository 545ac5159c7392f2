import files from 'node:fs/promises'
import { syncBuiltinESMExports } from 'node:module'
import { afterEachTest } from './clean-up.js'

const undo: (() => void)[] = []

/** The process says that it runs on Windows, until the test ends. The file system stays this machine's. */
export function pretendWindows() {
  const real = Object.getOwnPropertyDescriptor(process, 'platform')
  Object.defineProperty(process, 'platform', { value: 'win32' })
  undo.push(() => Object.defineProperty(process, 'platform', real))
}

/** The next calls of a function of node:fs/promises fail as they do on Windows for a file that is open. */
export function holdOpen(name: 'rename' | 'unlink' | 'rm' | 'readFile', times: number) {
  const real = files[name] as (...args) => Promise<never>
  const held = { refusals: 0, release: () => void (times = 0) }
  files[name] = async (...args) => {
    if (held.refusals >= times) return real(...args)
    held.refusals++
    throw Object.assign(new Error(`EPERM: operation not permitted, ${name}`), { code: 'EPERM' })
  }
  syncBuiltinESMExports()
  undo.push(() => {
    files[name] = real
    syncBuiltinESMExports()
  })
  return held
}

afterEachTest(() => {
  for (const step of undo.splice(0).reverse()) step()
})

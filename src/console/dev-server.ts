import { type ChildProcess, spawn } from 'node:child_process'
import { once } from 'node:events'
import { setTimeout as sleep } from 'node:timers/promises'
import { unloadEnv } from '../container/env-file.js'
import { DEV_SERVER } from '../foundation/dev-server-variable.js'
import { requireApplicationRoot } from './application-root.js'
import { print } from './output.js'
import { watchSource, watchViewNames } from './source-watcher.js'
import { startRefreshing } from './types/refresh.js'

/** One save may be several changes, and a generator writes several files. */
const SETTLING = 150
/** How long the old server has to finish its requests and jobs. */
const PATIENCE = 3000

function startServer(root: string): ChildProcess {
  const args = ['--import', '@oxc-node/core/register', 'server.ts', '--no-migrate']
  const env = { ...process.env, [DEV_SERVER]: 'true' }
  const server = spawn(process.execPath, args, { cwd: root, env, stdio: 'inherit' })
  return server.on('exit', () => {
    if (!server.killed) print('The server has stopped. It starts again when you save a file.')
  })
}

async function stopProcess(child: ChildProcess): Promise<void> {
  if (child.exitCode !== null || child.signalCode !== null) return
  const timer = setTimeout(() => child.kill('SIGKILL'), PATIENCE)
  child.kill()
  await once(child, 'exit')
  clearTimeout(timer)
}

/** Refreshes the generated types now, and whenever the views' names change, until the signal aborts. */
async function keepTypes(root: string, signal: AbortSignal): Promise<void> {
  const stopped = once(signal, 'abort')
  while (!signal.aborted) {
    let stopWatching!: () => void
    const changed = new Promise<void>((resolve) => (stopWatching = watchViewNames(root, resolve)))
    const refreshing = startRefreshing()
    await Promise.race([changed.then(() => sleep(SETTLING)), stopped])
    stopWatching()
    if (refreshing) await stopProcess(refreshing)
  }
}

/** Runs server.ts, and starts it again after each change to the source, until this process is told to end. */
export async function runDevServer(): Promise<void> {
  const root = requireApplicationRoot()
  // The server would take what it inherits for the real environment, which wins over a changed .env.
  unloadEnv()
  const ending = new AbortController()
  const ended = once(ending.signal, 'abort')
  for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(signal, () => ending.abort())

  while (!ending.signal.aborted) {
    let stopWatching!: () => void
    const changed = new Promise<void>((resolve) => (stopWatching = watchSource(root, resolve)))
    const server = startServer(root)
    const round = new AbortController()
    const types = keepTypes(root, round.signal)
    await Promise.race([changed.then(() => sleep(SETTLING)), ended])
    stopWatching()
    round.abort()
    await Promise.all([stopProcess(server), types])
  }
}

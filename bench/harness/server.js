import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { connect, createServer } from 'node:net'
import { setTimeout as sleep } from 'node:timers/promises'

const REPORTER = import.meta.resolve('./report-to-parent.js')
const START_TIMEOUT = 60_000

async function freePort() {
  const probe = createServer().listen(0, '127.0.0.1')
  await once(probe, 'listening')
  const { port } = probe.address()
  await new Promise((resolve) => probe.close(resolve))
  return port
}

function accepts(port) {
  const socket = connect(port, '127.0.0.1')
  return once(socket, 'connect').then(
    () => Boolean(socket.destroy()),
    () => false,
  )
}

/** Starts a script that listens at PORT, pinned to the first core. */
export async function startServer(file, env = {}) {
  const port = await freePort()
  const child = spawn('taskset', ['-c', '0', process.execPath, '--import', REPORTER, file], {
    env: { ...process.env, NODE_ENV: 'production', PORT: String(port), ...env },
    stdio: ['ignore', 'ignore', 'inherit', 'ipc'],
  })
  const deadline = Date.now() + START_TIMEOUT
  while (!(await accepts(port))) {
    if (child.exitCode !== null || Date.now() > deadline) {
      child.kill('SIGKILL')
      throw new Error(`${file} did not start`)
    }
    await sleep(5)
  }
  return {
    url: `http://127.0.0.1:${port}`,
    async usage() {
      child.send('usage')
      return (await once(child, 'message'))[0]
    },
    stop: () => child.kill('SIGKILL'),
  }
}

import { type ChildProcess, spawn } from 'node:child_process'
import { once } from 'node:events'
import { connect } from 'node:net'
import { afterEachTest } from './clean-up.js'
import { findProgram } from './programs.js'
import { eventually } from './waiting.js'

const running = new Set<ChildProcess>()

async function kill(child: ChildProcess) {
  if (!running.has(child)) return
  child.kill('SIGKILL')
  await once(child, 'exit')
}

async function accepts(port: number) {
  const socket = connect(port, '127.0.0.1')
  const [{ status }] = await Promise.allSettled([once(socket, 'connect')])
  socket.destroy()
  return status === 'fulfilled'
}

/** Starts a server that keeps no files, and resolves once it listens. It is killed when the test ends. */
export async function startServer(program: string, port: number, args: string[], cwd?: string) {
  const child = spawn(findProgram(program), args, { cwd })
  let output = ''
  for (const stream of [child.stdout, child.stderr]) stream.on('data', (text) => (output += text))
  running.add(child.on('exit', () => running.delete(child)))
  await eventually(() => {
    if (!running.has(child)) throw new Error(`${program} did not start:\n${output}`)
    return accepts(port)
  })
  return { kill: () => kill(child), signal: (name: NodeJS.Signals) => child.kill(name) }
}

afterEachTest(() => Promise.all([...running].map(kill)))

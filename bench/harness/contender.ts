import { type ChildProcess, type Serializable, spawn } from 'node:child_process'
import { once } from 'node:events'
import { join } from 'node:path'
import type { Usage } from './probe.js'
import { afterRow } from './scratch.js'

export type Env = Record<string, string>

/** A script's path from bench/, without its extension, alone or with variables for it. */
export type Script = string | [path: string, env: Env]

/** For a process that is part of the harness, and must keep out of the contenders' way. */
export const ON_SECOND_CORE: Env = { BENCH_CORE: '1' }

/** Espalier as a contender, and beside it the checkout that BENCH_BASELINE names. */
export function espalier(path: string): Record<string, Script> {
  if (!process.env.BENCH_BASELINE) return { Espalier: path }
  return { Espalier: path, 'Espalier, baseline': `baseline/${path}` }
}

/**
 * One script in a process of its own, pinned to the first core. Sharing a process would be unfair: on Node 20,
 * one contender's AsyncLocalStorage slows the promises of all.
 */
export class Contender {
  readonly name: string
  readonly #child: ChildProcess
  readonly #ended = new AbortController()

  constructor(name: string, script: Script, env: Env = {}) {
    const [path, ownEnv] = typeof script === 'string' ? [script] : script
    const file = join(import.meta.dirname, '..', `${path}.js`)
    const node = [process.execPath, '--expose-gc', '--import', import.meta.resolve('./preload.js')]
    this.name = name
    this.#child = spawn('taskset', ['-c', env.BENCH_CORE ?? '0', ...node, file], {
      env: { ...process.env, NODE_ENV: 'production', TZ: 'UTC', PGAPPNAME: name, ...env, ...ownEnv },
      stdio: ['ignore', 'ignore', 'inherit', 'ipc'],
    })
    // AdonisJS sends messages of its own to whatever has started it.
    this.#child.on(
      'message',
      ({ answer }: { answer?: unknown }) => answer && this.#child.emit('answer', answer),
    )
    this.#child.on('exit', () => this.#ended.abort(new Error(`${name} has ended`)))
    this.#child.on('error', (error) => this.#ended.abort(error))
    afterRow(() => this.stop())
  }

  assertRunning(): void {
    this.#ended.signal.throwIfAborted()
  }

  async nextAnswer<T>(): Promise<T> {
    const [answer] = await once(this.#child, 'answer', { signal: this.#ended.signal })
    return answer as T
  }

  ask<T>(message: Serializable): Promise<T> {
    this.#child.send(message)
    return this.nextAnswer()
  }

  usage(): Promise<Usage> {
    return this.ask('usage')
  }

  async stop(): Promise<void> {
    if (this.#child.kill('SIGKILL')) await once(this.#child, 'exit')
  }
}

/** Runs a script that measures itself and replies once. */
export async function measuredBy<T>(script: string, env: Env = {}): Promise<T> {
  const contender = new Contender(script, script, env)
  return contender.nextAnswer<T>().finally(() => contender.stop())
}

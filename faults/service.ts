import { type ChildProcess, spawn, type SpawnOptions } from 'node:child_process'
import { once } from 'node:events'
import { closeSync, openSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'

const PATIENCE = 180_000

export interface Recipe extends Pick<SpawnOptions, 'cwd' | 'env' | 'uid' | 'gid'> {
  command: [program: string, ...args: string[]]
  /** Resolves once the server answers. */
  probe?(): Promise<unknown>
  /** Ends it at once, with any children that it has. */
  halt?: NodeJS.Signals
  /** Gives a Node process a channel for messages. */
  ipc?: boolean
}

/** One child process, which can be stopped and started again. Its output goes to a file. */
export class Service {
  readonly name: string
  readonly #recipe: Recipe
  readonly #logFile: string
  #child: ChildProcess | undefined
  #exited: Promise<number | null> = Promise.resolve(null)
  #running = false
  #retired = false

  constructor(name: string, folder: string, recipe: Recipe) {
    this.name = name
    this.#recipe = recipe
    this.#logFile = join(folder, `${name}.log`)
  }

  get log(): string {
    return this.#child ? readFileSync(this.#logFile, 'utf8') : ''
  }

  /** Resolves once it answers. */
  async start(): Promise<void> {
    await this.#spawn()
    for (const deadline = Date.now() + PATIENCE; this.#running && Date.now() < deadline; await sleep(50)) {
      const [outcome] = await Promise.allSettled([this.#recipe.probe?.()])
      if (outcome.status === 'fulfilled') return
    }
    throw this.#failure('did not start')
  }

  /** For a command that ends by itself. */
  async complete(): Promise<void> {
    await this.#spawn()
    if ((await this.#end()) !== 0) throw this.#failure('failed')
  }

  /** Resolves to the exit code, or to null if the signal ended it. */
  stop(signal: NodeJS.Signals): Promise<number | null> {
    this.#child?.kill(signal)
    return this.#end()
  }

  /** Stops it for good: a fault that is still under way cannot start it again. */
  async retire(): Promise<void> {
    this.#retired = true
    await this.stop(this.#recipe.halt ?? 'SIGKILL')
  }

  async ask<T>(question: string): Promise<T> {
    this.#child!.send(question)
    const [answer] = await once(this.#child!, 'message', { signal: AbortSignal.timeout(PATIENCE) })
    return answer as T
  }

  async #spawn(): Promise<void> {
    if (this.#retired) throw new Error(`The run has ended, so ${this.name} is not started.`)
    const { command, cwd, env, uid, gid, ipc } = this.#recipe
    const log = openSync(this.#logFile, 'a')
    const stdio: SpawnOptions['stdio'] = ipc ? ['ignore', log, log, 'ipc'] : ['ignore', log, log]
    const child = (this.#child = spawn(command[0], command.slice(1), { cwd, env, uid, gid, stdio }))
    closeSync(log)
    this.#running = true
    this.#exited = new Promise<number | null>((resolve) =>
      child.on('exit', resolve).on('error', () => resolve(null)),
    ).finally(() => (this.#running = false))
    await once(child, 'spawn').catch((cause: unknown) => {
      throw new Error(`Cannot run ${command[0]}. Install it, and put it on PATH.`, { cause })
    })
  }

  async #end(): Promise<number | null> {
    const lastResort = setTimeout(() => this.#child?.kill('SIGKILL'), PATIENCE)
    return this.#exited.finally(() => clearTimeout(lastResort))
  }

  #failure(what: string): Error {
    return new Error(`${this.name} ${what}. Its output ends:\n${this.log.slice(-3000)}`)
  }
}

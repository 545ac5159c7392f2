import type { Awaitable } from '../support/types.js'
import { invalidJob } from './job.js'
import { checkSize, pack, unpack } from './payload.js'
import type { QueueHost } from './queue-host.js'

/** The checkpoints of one run of a job. */
export class JobSteps {
  readonly #host: QueueHost
  readonly #signal: AbortSignal
  readonly #save: (steps: string) => Promise<void>
  readonly #fail: (error: Error) => never
  readonly #finished: Map<string, unknown>
  readonly #started = new Set<string>()
  #saving: Promise<unknown> = Promise.resolve()

  constructor(
    host: QueueHost,
    stored: string | null,
    signal: AbortSignal,
    save: (steps: string) => Promise<void>,
    fail: (error: Error) => never,
  ) {
    this.#host = host
    this.#signal = signal
    this.#save = save
    this.#fail = fail
    this.#finished = new Map(Object.entries(JSON.parse(stored ?? '{}') as object))
  }

  async run<T>(name: string, work: () => Awaitable<T>): Promise<T> {
    this.#signal.throwIfAborted()
    if (typeof work !== 'function')
      throw invalidJob(`Pass a step a function, not its result: job.step('${name}', () => work()).`)
    if (this.#started.has(name))
      throw invalidJob(`The job has run a step named '${name}' already. Give each step a name of its own.`)
    this.#started.add(name)
    const transaction = this.#host.openTransactions()[0]
    transaction?.afterRollback(() => this.#started.delete(name))
    if (this.#finished.has(name)) return (await unpack(this.#finished.get(name), this.#host.classes)) as T

    let result: T
    try {
      result = await work()
    } catch (error) {
      this.#started.delete(name)
      throw error
    }
    const packed = this.#pack(name, result)
    // What a transaction takes back has not been done.
    if (transaction) await transaction.afterCommit(() => this.#record(name, packed))
    else await this.#record(name, packed)
    return result
  }

  /** If the result cannot be stored, the job fails for good: each further attempt would do the work again. */
  #pack(name: string, result: unknown): unknown {
    try {
      const packed = pack(result, `The result of the step '${name}'`)
      const steps = this.#json([name, packed])
      checkSize(steps, `With '${name}', what the job's steps gave`, this.#host.settings.maxPayload)
      return packed
    } catch (error) {
      if (error instanceof Error) error.message += " The step's work has run, and a retry would run it again."
      return this.#fail(error as Error)
    }
  }

  /** One at a time, so that an older list never lands on a newer one. */
  #record(name: string, packed: unknown): Promise<void> {
    this.#finished.set(name, packed)
    const saved = this.#saving.then(() => this.#save(this.#json()))
    this.#saving = saved.catch(() => undefined)
    return saved
  }

  #json(...more: [string, unknown][]): string {
    return JSON.stringify(Object.fromEntries([...this.#finished, ...more]))
  }
}

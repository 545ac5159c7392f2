import { setTimeout as sleep } from 'node:timers/promises'
import type { Logger } from '../container/logger.js'

const EVERY = 3_600_000

/** The framework's own rows that expire. Each feature adds a step, which does nothing if the feature is not in use. */
export class Pruning {
  readonly #steps = new Map<string, () => Promise<unknown>>()
  readonly #logger: () => Logger

  constructor(logger: () => Logger) {
    this.#logger = logger
  }

  /**
   * A step must be safe to run on several servers at once.
   *
   * @param subject Names the rows in the log: 'sessions'.
   */
  add(subject: string, prune: () => Promise<unknown>): void {
    this.#steps.set(subject, prune)
  }

  /** Prunes now and then each hour, until the signal is aborted. */
  async keepUp(signal: AbortSignal): Promise<void> {
    while (!signal.aborted) {
      await this.#run(signal)
      await sleep(EVERY, undefined, { signal, ref: false }).catch(() => undefined)
    }
  }

  /** A step that fails does not keep the others from their turn. */
  async #run(signal: AbortSignal): Promise<void> {
    for (const [subject, prune] of this.#steps) {
      if (signal.aborted) return
      try {
        await prune()
      } catch (err) {
        this.#logger().warn({ err }, `Expired ${subject} could not be pruned`)
      }
    }
  }
}

/** Whether a section is the framework's, and not the application's own of the same name. It changes nothing. */
export function isSectionFor(resolve: (given: unknown) => unknown, given: unknown): boolean {
  try {
    resolve(given)
    return true
  } catch {
    return false
  }
}

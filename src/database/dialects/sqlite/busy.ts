import { setTimeout as sleep } from 'node:timers/promises'

const LONGEST_PAUSE = 20

/** Another connection holds the lock. A snapshot that is out of date stays so, and is no reason to wait. */
function isBusy(error: unknown): boolean {
  const code = String((error as { code?: unknown }).code)
  return code.startsWith('SQLITE_BUSY') && code !== 'SQLITE_BUSY_SNAPSHOT'
}

/**
 * Tries a statement again while the file is locked, for at most `timeout` milliseconds. SQLite's own wait would
 * hold the thread, which with better-sqlite3 is the event loop's. A statement that is refused so has changed nothing.
 */
export async function whenUnlocked<T>(timeout: number, attempt: () => T | Promise<T>): Promise<T> {
  let deadline: number | undefined
  for (let pause = 1; ; pause = Math.min(pause * 2, LONGEST_PAUSE)) {
    try {
      const result = attempt()
      return result instanceof Promise ? await result : result
    } catch (error) {
      deadline ??= performance.now() + timeout
      if (!isBusy(error) || performance.now() >= deadline) throw error
    }
    // Uneven pauses keep waiting processes from trying in step.
    await sleep(pause * (0.5 + Math.random()))
  }
}

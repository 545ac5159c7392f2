import { setTimeout as sleep } from 'node:timers/promises'

/** A promise that the test resolves, to hold code at a known point. */
export function latch<T = void>() {
  let open: (value: T) => void
  const opened = new Promise<T>((resolve) => (open = resolve))
  return { open, opened }
}

/** Resolves to the first truthy result. */
export async function eventually<T>(read: () => T | Promise<T>): Promise<T> {
  for (let attempt = 0; attempt < 3000; attempt++) {
    const result = await read()
    if (result) return result
    await sleep(10)
  }
  throw new Error(`Never came true: ${read.toString()}`)
}

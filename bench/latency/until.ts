import { setImmediate, setTimeout } from 'node:timers/promises'

/** The longest that the process is deaf to its sockets, in milliseconds. */
const NAP = 0.05

const neverChanged = new Int32Array(new SharedArrayBuffer(4))

/** Waits for a moment of `performance.now()`. Timers count whole milliseconds, so the last two go in short naps. */
export async function until(moment: number): Promise<void> {
  const left = () => moment - performance.now()
  if (left() >= 3) await setTimeout(Math.floor(left()) - 2)
  while (left() > 0) {
    Atomics.wait(neverChanged, 0, 0, Math.min(left(), NAP))
    await setImmediate()
  }
}

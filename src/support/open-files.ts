import { setTimeout as sleep } from 'node:timers/promises'

const IN_USE = ['EPERM', 'EACCES', 'EBUSY']
/** In milliseconds. Together they are less than a session store's default timeout. */
const WAITS = [5, 10, 20, 40, 80, 160, 320, 400, 500]

/**
 * Windows refuses to rename, replace or delete a file while another request, or a virus scanner, has it open.
 * So there the work is tried again for a while. Elsewhere these errors mean a lack of rights, and do not pass.
 */
export async function retryWhileOpen<T>(work: () => Promise<T>): Promise<T> {
  for (const wait of process.platform === 'win32' ? WAITS : []) {
    try {
      return await work()
    } catch (error) {
      if (!IN_USE.includes((error as NodeJS.ErrnoException).code!)) throw error
    }
    await sleep(wait)
  }
  return work()
}

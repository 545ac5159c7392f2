/** Resolves to whether the work ended in time. The work itself goes on. */
export async function endsWithin(milliseconds: number, work: Promise<unknown>): Promise<boolean> {
  let timer: NodeJS.Timeout | undefined
  const late = new Promise<boolean>((resolve) => (timer = setTimeout(resolve, milliseconds, false)))
  try {
    return await Promise.race([work.then(() => true), late])
  } finally {
    clearTimeout(timer)
  }
}

/** A deadline is counted in parts, so that a stall of this process uses up only one, and is not blamed on a server. */
const PARTS = 4

/** The work's own outcome, or the error that `late` gives once the time is up. The work itself goes on. */
export function withDeadline<T>(milliseconds: number, work: Promise<T>, late: () => Error): Promise<T> {
  return new Promise((resolve, reject) => {
    let left = PARTS
    const timer = setInterval(() => {
      if (--left > 0) return
      clearInterval(timer)
      reject(late())
    }, milliseconds / PARTS)
    work.then(
      (value) => {
        clearInterval(timer)
        resolve(value)
      },
      (error: unknown) => {
        clearInterval(timer)
        reject(error)
      },
    )
  })
}

export interface Usage {
  /** Processor time so far, user and system, of all threads. */
  seconds: number
  rss: number
}

export function processorSeconds(): number {
  const { user, system } = process.cpuUsage()
  return (user + system) / 1e6
}

export function reply(answer: object | string): void {
  process.send!({ answer })
}

const SIGNALS = ['SIGTERM', 'SIGINT'] as const

/** Resolves to whether the application closed cleanly. */
type Close = () => Promise<boolean>

const listening = new Set<Close>()
let closing = false

function closeAll(signal: NodeJS.Signals): void {
  // A terminal and npm both pass on one Ctrl+C, so a repeated signal does not mean "hurry". The deadline bounds the wait.
  if (closing) return
  closing = true
  const handledElsewhere = process.listenerCount(signal) > 1
  void Promise.all([...listening].map((close) => close())).then((outcomes) => {
    closing = false
    if (!handledElsewhere) process.exit(outcomes.every(Boolean) ? 0 : 1)
  })
}

/** Closes an application, and then ends the process, on SIGTERM and SIGINT. Returns a function that undoes this. */
export function closeOnSignal(close: Close): () => void {
  if (listening.size === 0) for (const signal of SIGNALS) process.on(signal, closeAll)
  listening.add(close)
  return () => {
    listening.delete(close)
    if (listening.size === 0) for (const signal of SIGNALS) process.off(signal, closeAll)
  }
}

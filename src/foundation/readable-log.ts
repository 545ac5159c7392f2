import { inspect } from 'node:util'

interface Entry {
  time: string
  level: string
  msg?: string
  err?: { stack?: string }
  [field: string]: unknown
}

/** A message may hold a user's text, which must not start a line of its own or steer the terminal. */
function printable(text: string): string {
  return text.replace(
    /\p{Cc}/gu,
    (character) => `\\x${character.charCodeAt(0).toString(16).padStart(2, '0')}`,
  )
}

/** A line of the JSON log, for a person to read: the time, the level, the message, its fields and any stack. */
export function readableLine(json: string): string {
  const { time, level, msg = '', err, pid: _pid, hostname: _hostname, ...others } = JSON.parse(json) as Entry
  const stack = typeof err?.stack === 'string' ? err.stack.split('\n') : []
  const fields = Object.entries(stack.length > 0 || err === undefined ? others : { ...others, err }).map(
    ([name, value]) => `${name}=${inspect(value, { breakLength: Infinity, depth: 4 })}`,
  )
  const head = [
    new Date(time).toTimeString().slice(0, 8),
    String(level).toUpperCase().padEnd(5),
    msg,
    ...fields,
  ]
  return `${[head.join(' '), ...stack].map(printable).join('\n    ')}\n`
}

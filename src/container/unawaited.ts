import { type Scope, scopes } from './scope.js'

/** A unit of work, such as a request, in which a rejection that nobody awaited must not end the process. */
export interface Supervised {
  /** Runs in the unit's scope, which may have ended by then. */
  reportUnawaited(reason: unknown): void
}

let supervisors = 0

function isSupervised(scope: Scope | undefined): scope is Scope & Supervised {
  return scope !== undefined && 'reportUnawaited' in scope
}

/** A listener switches Node's own answer off, unless a flag has chosen another. */
function wouldNodeThrow(): boolean {
  const flags = [process.env.NODE_OPTIONS, ...process.execArgv].join(' ')
  const mode = [...flags.matchAll(/--unhandled-rejections[= ](\S+)/g)].at(-1)?.[1] ?? 'throw'
  return mode === 'throw' && process.listenerCount('unhandledRejection') === 1
}

function onRejection(reason: unknown): void {
  const scope = scopes.getStore()
  if (isSupervised(scope)) scope.reportUnawaited(reason)
  else if (wouldNodeThrow()) throw reason
}

/**
 * Hands each unhandled rejection to the supervised scope that it came from, until the returned function is called.
 * Any other ends the process, as it does without this.
 */
export function superviseRejections(): () => void {
  if (supervisors === 0) process.on('unhandledRejection', onRejection)
  supervisors++
  return () => {
    supervisors--
    if (supervisors === 0) process.off('unhandledRejection', onRejection)
  }
}

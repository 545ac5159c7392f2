import type { Connection } from '../connection/connection.js'
import { CallQueue, queues, withQueue } from './call-queue.js'
import { journals } from './journal.js'
import { hold, isHeld } from './sessions.js'
import { liveStage, type Stage } from './stage.js'

const sharedQueues = new WeakMap<Connection, CallQueue>()

function queueOf(connection: Connection): CallQueue {
  // A caller that holds the connection must not wait for one that is waiting to get it.
  if (isHeld(connection)) return new CallQueue()
  if (!sharedQueues.has(connection)) sharedQueues.set(connection, new CallQueue())
  return sharedQueues.get(connection)!
}

/** Runs one schema call after those made before it. */
export function inTurn<T>(connection: Connection, work: () => Promise<T>): Promise<T> {
  const queue = queues.getStore() ?? queueOf(connection)
  // A call made from inside this one would wait for it for ever, so it gets a queue of its own.
  const run = () => withQueue(work)
  return queue.add((turn) => {
    const takesPlaceInLine = isHeld(connection) && !journals.getStore()?.dryRun
    // Holding the session from now on makes later queries wait, even if this call is not awaited.
    return takesPlaceInLine ? hold(connection, () => turn().then(run)) : turn().then(run)
  })
}

export function onStage<T>(connection: Connection, work: (stage: Stage) => Promise<T>): Promise<T> {
  return inTurn(connection, async () => {
    const dryRun = journals.getStore()?.dryRun
    return dryRun
      ? work(await dryRun.stage(connection))
      : hold(connection, async () => work(await liveStage(connection)))
  })
}

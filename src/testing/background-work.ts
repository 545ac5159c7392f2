import assert from 'node:assert/strict'
import { CacheHost } from '../cache/cache-host.js'
import { Clock } from '../container/clock.js'
import { EventDispatcher } from '../events/event-dispatcher.js'
import type { Application } from '../foundation/application.js'
import { QueueExtensions } from '../queue/queue-host.js'
import { QueueManager } from '../queue/queue-manager.js'
import { schedulesAmong } from '../scheduler/schedule.js'
import { Scheduler } from '../scheduler/scheduler.js'

const MOST_FAILURES = 10_000

/** Runs jobs one at a time until none is ready. A failure would otherwise show only as an effect that is missing. */
export async function runQueue(app: Application, allowFailures: boolean): Promise<void> {
  const queue = app.make(QueueManager)
  const known = new Set((await queue.failed(MOST_FAILURES)).map(({ id }) => id))
  const worker = await queue.work({ stopWhenEmpty: true, concurrency: 1 })
  await worker.stopped
  if (allowFailures) return

  const failures = (await queue.failed(MOST_FAILURES))
    .filter(({ id }) => !known.has(id))
    .map(
      ({ name, errors }) => `The job '${name}' has failed: ${errors.at(-1)?.stack ?? errors.at(-1)?.message}`,
    )
  if (failures.length > 0) assert.fail(failures.join('\n\n'))
}

/** Sets the clock, and dispatches the scheduled jobs whose time it has passed. */
export async function moveClock(app: Application, offsetFrom: (clock: Clock) => number): Promise<void> {
  const clock = app.make(Clock)
  const scheduler = schedulesAmong(app.classes).length > 0 ? app.make(Scheduler) : undefined
  // A schedule counts its ticks from when the scheduler has first seen it.
  await scheduler?.dispatchDue()
  clock.offset = offsetFrom(clock)
  await scheduler?.rewind()
  await scheduler?.dispatchDue()
}

export async function resetBackgroundWork(app: Application): Promise<void> {
  app.make(Clock).offset = 0
  app.make(EventDispatcher).holdBack = undefined
  app.make(QueueExtensions).holdBack = undefined
  await (await app.make(CacheHost).openedStore)?.flush()
}

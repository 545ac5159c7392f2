import { HttpError } from '../http/errors/http-error.js'
import type { HttpContext } from '../http/http-context.js'
import { Router } from '../http/routing/router.js'
import { QueueManager } from '../queue/queue-manager.js'
import type { ScheduleStatus } from '../scheduler/scheduler.js'
import type { Application } from './application.js'

const ABILITY = 'viewQueue'

/** The page that shows the queue. Nothing of it is loaded before the first request for it. */
export function addQueuePage(
  app: Application,
  path: string,
  schedules: () => Promise<ScheduleStatus[]>,
): void {
  async function admitted({ gate }: HttpContext) {
    if (gate.has(ABILITY)) await gate.authorize(ABILITY)
    else if (app.config.get('app.env') !== 'development')
      throw new HttpError(403, `This page is closed until the application defines the gate '${ABILITY}'.`)
    return import('../inspector/queue-actions.js')
  }

  async function show(context: HttpContext): Promise<void> {
    const { showQueue } = await admitted(context)
    await showQueue(context, app.make(QueueManager), await schedules())
  }

  async function retry(context: HttpContext): Promise<void> {
    const { retryJob } = await admitted(context)
    await retryJob(context, app.make(QueueManager))
  }

  const router = app.make(Router)
  router.get(path, show).middleware('web')
  // The application may have taken csrf out of its own group.
  router.post(path, retry).middleware('web', 'csrf')
}

import type { HttpContext } from '../http/http-context.js'
import type { QueueManager } from '../queue/queue-manager.js'
import type { ScheduleStatus } from '../scheduler/scheduler.js'
import { PAGE_POLICY, renderQueuePage } from './queue-page.js'

const PAGE_SIZE = 50
const LAST_PAGE = 10_000
const NOTICE = 'espalier_queue_notice'

export async function showQueue(
  { request, response, session }: HttpContext,
  queue: QueueManager,
  schedules: ScheduleStatus[],
): Promise<void> {
  const asked = Number(request.input('page'))
  const page = Number.isInteger(asked) && asked > 1 ? Math.min(asked, LAST_PAGE) : 1
  const failed = await queue.failed(PAGE_SIZE + 1, (page - 1) * PAGE_SIZE)
  const html = renderQueuePage({
    summaries: await queue.status(),
    running: await queue.list('running', PAGE_SIZE),
    failed: failed.slice(0, PAGE_SIZE),
    schedules,
    page,
    hasOlder: failed.length > PAGE_SIZE,
    notice: session.get(NOTICE) as string | undefined,
    csrfToken: session.token(),
  })
  response.withHeaders({ 'Content-Security-Policy': PAGE_POLICY, 'Cache-Control': 'no-store' }).send(html)
}

export async function retryJob(
  { request, response, session }: HttpContext,
  queue: QueueManager,
): Promise<void> {
  const id: unknown = request.input('retry')
  // In a list, so that 'all' is only an id.
  const count = typeof id === 'string' ? await queue.retry([id]) : 0
  session.flash(
    NOTICE,
    count > 0 ? 'The job will run again.' : 'That job is no longer among the failed ones.',
  )
  // Relative, so that it holds under any prefix.
  response.status(303).header('Location', '?').send('')
}

import type { Command } from 'commander'
import type { WorkFlags } from '../queue-commands.js'
import { writeFiles } from '../write-files.js'

const commands = () => import('../queue-commands.js')

async function writeMigration({ force }: { force?: boolean }): Promise<void> {
  const { tableMigration } = await import('../table-migration.js')
  const { resolveQueueConfig } = await import('../../queue/queue-config.js')
  writeFiles([await tableMigration('queue_jobs', ({ queue }) => resolveQueueConfig(queue))], { force })
}

export function addQueueCommands(program: Command): void {
  const add = (signature: string, description: string) =>
    program.command(signature).helpGroup('Jobs:').description(description)

  add('queue:work', 'run jobs and schedules until stopped')
    .option('--queue <names>', 'only these queues, the most urgent first: mail,default')
    .option('--concurrency <count>', 'how many jobs to run at once')
    .option('--stop-when-empty', 'end once no job is ready to run')
    .option('--no-schedule', 'leave schedules to other workers')
    .action(async (flags: WorkFlags) => (await commands()).work(flags))
  add('queue:status', 'count the jobs of each queue')
    .option('--json', 'print JSON')
    .action(async (flags: { json?: boolean }) => (await commands()).showStatus(flags))
  add('queue:failed [id]', "list the jobs that have failed, or one job's errors")
    .option('--json', 'print JSON')
    .action(async (id: string | undefined, flags: { json?: boolean }) =>
      (await commands()).showFailed(id, flags),
    )
  add('queue:retry <ids...>', 'run failed jobs again, by their ids or with: all').action(
    async (ids: string[]) => (await commands()).changeFailed('retry', ids),
  )
  add('queue:forget <ids...>', 'delete failed jobs, by their ids or with: all').action(
    async (ids: string[]) => (await commands()).changeFailed('forget', ids),
  )
  add('schedule:list', 'list the scheduled jobs and their next runs').action(async () =>
    (await commands()).showSchedules(),
  )
  add('queue:table', "write the migration for the queue's tables")
    .option('--force', 'overwrite the migration if it is there')
    .action(writeMigration)
}

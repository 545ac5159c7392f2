import { setTimeout as sleep } from 'node:timers/promises'
import { type Command, InvalidArgumentError } from 'commander'
import {
  type Maintenance,
  MaintenanceFile,
  NOTICE_WITHIN,
} from '../../foundation/maintenance/maintenance-file.js'
import { requireApplicationRoot } from '../application-root.js'
import { paint, print } from '../output.js'

function seconds(text: string): number {
  if (!/^\d+$/.test(text)) throw new InvalidArgumentError('Give a whole number of seconds.')
  return Number(text)
}

/** Neither starts the application, so both work while it is broken. Each returns once running servers have noticed. */
export function addMaintenanceCommands(program: Command): void {
  program
    .command('down')
    .helpGroup('Application:')
    .description('answer every request with 503, until "up"')
    .option('--message <text>', 'what clients are told')
    .option('--retry <seconds>', 'the Retry-After header', seconds)
    .option('--secret <path>', 'a browser that visits /<path> gets in')
    .action(async (maintenance: Maintenance) => {
      new MaintenanceFile(requireApplicationRoot()).write(maintenance)
      await sleep(NOTICE_WITHIN)
      print(paint('yellow', 'The application is down for maintenance.'))
    })

  program
    .command('up')
    .helpGroup('Application:')
    .description('end maintenance mode')
    .action(async () => {
      new MaintenanceFile(requireApplicationRoot()).remove()
      await sleep(NOTICE_WITHIN)
      print(paint('green', 'The application is up.'))
    })
}

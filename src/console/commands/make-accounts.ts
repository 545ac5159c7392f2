import type { Command } from 'commander'
import { refreshAfterGenerating } from '../types/refresh.js'
import { writeFiles } from '../write-files.js'

/** The files of a new application that are about accounts, and the partial that their forms use. */
const ACCOUNT_FILE = /^app\/.*(\baccount(?!.*\.test\.ts$)|partials\/input\.ejs$)/

const NEXT_STEPS = `
Then:
  1. Without generated types, add this to app/models/user.ts:  @Column('timestamp', { nullable: true }) declare email_verified_at: Date | null
  2. Call EmailVerification.send(user) where a user registers, and link to /forgot-password and /settings.
  3. Run npx elegant migrate. The links are mailed by jobs, so the application needs queue:table and a worker.`

async function makeAccounts({ force }: { force?: boolean }): Promise<void> {
  const { applicationPath } = await import('../application-root.js')
  const { print } = await import('../output.js')
  const { tableMigration } = await import('../table-migration.js')
  const { copyOfTemplate } = await import('../generators/application/copy-of-template.js')
  const { builtInTemplates } = await import('../templates.js')
  const { resolveAccountsConfig } = await import('../../auth/accounts/accounts-config.js')
  const files = builtInTemplates()
    .filter((name) => ACCOUNT_FILE.test(name))
    .map((name) => ({
      path: applicationPath(name.slice('app/'.length)),
      content: copyOfTemplate(name, { teams: false }),
    }))
  const migration = await tableMigration('password_resets', ({ accounts }) => ({
    table: resolveAccountsConfig(accounts).table,
    addsColumn: true,
  }))
  writeFiles([migration, ...files], { force })
  await refreshAfterGenerating(files, { force })
  print(NEXT_STEPS)
}

export function addMakeAccounts(program: Command): void {
  program
    .command('make:accounts')
    .helpGroup('Generators:')
    .description('write the pages and routes for forgotten passwords, email verification and settings')
    .option('--force', 'overwrite files that exist')
    .action(makeAccounts)
}

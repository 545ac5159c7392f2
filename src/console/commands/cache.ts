import type { Command } from 'commander'
import { print } from '../output.js'
import { writeFiles } from '../write-files.js'

async function writeMigration({ force }: { force?: boolean }): Promise<void> {
  const { tableMigration } = await import('../table-migration.js')
  const { resolveCacheConfig } = await import('../../cache/cache-config.js')
  writeFiles([await tableMigration('cache_entries', ({ cache }) => resolveCacheConfig(cache))], { force })
}

async function clear(): Promise<void> {
  const { withApplication } = await import('../project.js')
  const { CacheManager } = await import('../../cache/cache-manager.js')
  await withApplication((app) => app.make(CacheManager).flush())
  print('The cache is empty.')
}

export function addCacheCommands(program: Command): void {
  const add = (signature: string, description: string) =>
    program.command(signature).helpGroup('Cache:').description(description)

  add('cache:clear', 'forget every value in the cache; locks stay').action(clear)
  add('cache:table', "write the migration for the cache's table")
    .option('--force', 'overwrite the migration if it is there')
    .action(writeMigration)
}

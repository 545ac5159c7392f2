import type { Command } from 'commander'

export function addModelCheck(program: Command): void {
  program
    .command('model:check')
    .helpGroup('Database:')
    .description('report where the models in app/models and their tables disagree')
    .action(async () => (await import('../model-report.js')).reportOnModels())
}

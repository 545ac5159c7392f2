import type { Command } from 'commander'
import { paint, print } from '../output.js'

export function addModelCheck(program: Command): void {
  program
    .command('model:check')
    .helpGroup('Database:')
    .description('report where the models in app/models and their tables disagree')
    .action(async () => {
      const [{ withDatabase }, { checkModels }, { discoverModels }] = await Promise.all([
        import('../project.js'),
        import('../../database/orm/check-models.js'),
        import('../../database/orm/model/model-paths.js'),
      ])
      await withDatabase(async ({ code }) => {
        const models = await discoverModels(code)
        const disagreements = await checkModels(models)
        for (const { model, problem } of disagreements) print(`${paint('red', model)}: ${problem}`)
        print(`Models checked: ${models.length}. Disagreements: ${disagreements.length}.`)
        if (disagreements.length) process.exitCode = 1
      })
    })
}

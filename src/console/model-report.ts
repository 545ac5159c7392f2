import { join } from 'node:path'
import { checkModels } from '../database/orm/check-models.js'
import { discoverModels } from '../database/orm/model/model-paths.js'
import { paint, print } from './output.js'
import { withDatabase } from './project.js'
import { hasTypesFile } from './types/types-file.js'
import { unusedColumns } from './unused-columns.js'

/** Only a disagreement fails the command. */
export function reportOnModels(): Promise<void> {
  return withDatabase(async ({ code, root }) => {
    const models = await discoverModels(code)
    const disagreements = await checkModels(models, hasTypesFile())
    for (const { model, problem } of disagreements) print(`${paint('red', model)}: ${problem}`)

    const folders = [join(code, 'app'), join(code, 'routes'), join(root, 'resources/views')]
    for (const { model, column, advice } of await unusedColumns(models, folders))
      print(`${paint('yellow', model)}: Nothing uses ${column} yet. ${advice}`)

    print(`Models checked: ${models.length}. Disagreements: ${disagreements.length}.`)
    if (disagreements.length) process.exitCode = 1
  })
}

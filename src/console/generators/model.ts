import { pascalCase, snakeCase } from '../../support/names.js'
import { migrationCreating } from '../table-migration.js'
import { hasTypesFile } from '../types/types-file.js'
import type { GeneratedFile } from '../write-files.js'
import { CLASS_GENERATORS as make } from './classes.js'
import { plannedModel } from './known-models.js'
import { sourceFile } from './source-file.js'
import { Subject } from './subject.js'

type Companion = 'migration' | 'factory' | 'seed' | 'policy' | 'controller' | 'resource' | 'requests'

export type ModelFlags = Partial<Record<Companion | 'all' | 'api' | 'pivot', boolean>>

const ALL: ModelFlags = {
  migration: true,
  factory: true,
  seed: true,
  policy: true,
  resource: true,
  requests: true,
}

/** A model, and the classes that its flags ask for. */
export async function modelFiles(name: string, given: ModelFlags): Promise<GeneratedFile[]> {
  const flags = given.all ? { ...given, ...ALL } : given
  const subject = new Subject(name)
  const model = plannedModel(subject)
  const table = flags.pivot ? snakeCase(subject.name) : subject.table
  const data = { subject, table, pivot: Boolean(flags.pivot), typed: hasTypesFile() }
  const files = [sourceFile(model.path, 'make/model.ts', data)]

  if (flags.migration) {
    const { path } = await migrationCreating(table)
    files.push(
      sourceFile(path, 'migration/create.ts', { className: `Create${pascalCase(table)}Table`, table }),
    )
  }
  const named = (suffix: string) => subject.folder + subject.name + suffix
  if (flags.factory) files.push(...(await make.factory(named('Factory'), {}, model)))
  if (flags.seed) files.push(...(await make.seeder(named('Seeder'))))
  if (flags.policy) files.push(...(await make.policy(named('Policy'), {}, model)))
  if (flags.controller || flags.resource || flags.api || flags.requests)
    files.push(...(await make.controller(named('Controller'), flags, model)))
  return files
}

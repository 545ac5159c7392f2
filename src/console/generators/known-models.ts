import { relative } from 'node:path'
import { loadEnv } from '../../container/env-file.js'
import type { Model } from '../../database/orm/model.js'
import { didYouMean } from '../../support/did-you-mean.js'
import { EspalierError } from '../../support/espalier-error.js'
import { importModule, listModules } from '../../support/modules.js'
import { type Constructor, isSubclass } from '../../support/types.js'
import { applicationPath, applicationRoot } from '../application-root.js'
import { Subject } from './subject.js'

export type OwnerKind = 'user' | 'team'

/** A model that generated code refers to. */
export interface KnownModel {
  subject: Subject
  path: string
  table: string
  key: string
  keyType: string
  /** The attribute that names a record, if one does. */
  namedBy?: string
  /** The attribute that stands for a record in a list box: that one, or else the key. */
  label: string
  /** A model with `$tenant` belongs to a team, and one with the scope `ownedBy` to a user. */
  owner?: OwnerKind
  /** The column of its soft deletes. */
  deletedAt?: string
}

/** The likeliest first. */
const NAMING_COLUMNS = [
  /^name$/,
  /^title$/,
  /^(label|subject|headline|(full|display|company)_?name)$/i,
  /^(number|reference|code|sku|slug)$/,
  /^[a-z]\w*(name|title|number)$/i,
  /^email$/,
]

/** The one of these columns that names a record. */
export function namingColumn(columns: readonly string[]): string | undefined {
  return NAMING_COLUMNS.flatMap((pattern) => columns.filter((name) => pattern.test(name)))[0]
}

function ownerKindOf(model: Model): OwnerKind | undefined {
  if (model.$store.definition.tenantColumn !== undefined) return 'team'
  return 'scopeOwnedBy' in model ? 'user' : undefined
}

/** The models that app/models/ exports by name. */
export async function knownModels(): Promise<KnownModel[]> {
  // Most generators need no model, and start sooner without the ORM.
  const orm = await import('../../database/orm/model.js')
  loadEnv(applicationRoot())
  const folder = applicationPath('app/models')
  const models: KnownModel[] = []
  for (const path of listModules(folder)) {
    for (const [name, type] of Object.entries(await importModule(path))) {
      if (!isSubclass(type, orm.Model) || !/^[A-Z][A-Za-z\d]*$/.test(name)) continue
      const model = new (type as Constructor<Model>)()
      // A user's address is no name to show to others.
      const hidden = [...model.$hidden, ...(name === 'User' ? ['email'] : [])]
      const namedBy = namingColumn(model.$fillable.filter((each) => !hidden.includes(each)))
      models.push({
        subject: new Subject(relative(folder, path).replace(/[^\\/]+$/, name)),
        path,
        table: model.getTable(),
        key: model.$primaryKey,
        keyType: model.$keyType,
        namedBy,
        label: namedBy ?? model.$primaryKey,
        owner: ownerKindOf(model),
        deletedAt: model.$softDeletes ? model.DELETED_AT : undefined,
      })
    }
  }
  return models
}

/** The model that a generator is about to write. */
export function plannedModel(subject: Subject): KnownModel {
  const { table } = subject
  return { subject, path: subject.file('app/models'), table, key: 'id', keyType: 'int', label: 'id' }
}

/** @param need Starts the error message: 'The field category belongs to'. */
export function modelNamed(models: KnownModel[], given: string, need: string): KnownModel {
  const { name } = new Subject(given)
  const model = models.find(({ subject }) => subject.name === name)
  if (model) return model
  const hint = didYouMean(
    name,
    models.map(({ subject }) => subject.name),
  )
  throw new EspalierError(
    'E_UNKNOWN_MODEL',
    `${need} the model ${name}, which app/models does not have.${hint} Make it first, with make:crud or make:model. Nothing was written.`,
  )
}

import { EspalierError } from '../../../support/espalier-error.js'
import { capitalize, pascalCase } from '../../../support/names.js'
import { applicationPath } from '../../application-root.js'
import { paint, print } from '../../output.js'
import { seederFolder } from '../../project.js'
import { migrationCreating } from '../../table-migration.js'
import { renderTemplate } from '../../templates.js'
import { type GeneratedFile, writeFiles } from '../../write-files.js'
import { type KnownModel, knownModels, plannedModel } from '../known-models.js'
import { sourceFile } from '../source-file.js'
import { Subject } from '../subject.js'
import { describeFields } from './describe-fields.js'
import type { Shape } from './field.js'
import { parseFields } from './parse-fields.js'
import { readTable } from './read-table.js'

export interface CrudFlags {
  fromTable?: string | true
  public?: boolean
  views?: boolean
  force?: boolean
}

const PAGES = ['index', 'show', 'create', 'edit', 'fields']

async function shapeOf(
  subject: Subject,
  texts: string[],
  others: KnownModel[],
  { fromTable }: CrudFlags,
): Promise<Shape> {
  if (texts.length > 0 === Boolean(fromTable)) {
    const problem = `Give either fields or --from-table: make:crud ${subject.name} name:string price:decimal.`
    throw new EspalierError('E_INVALID_FIELD', problem)
  }
  const model = plannedModel(subject)
  if (fromTable) return readTable({ ...model, table: fromTable === true ? model.table : fromTable }, others)
  const fields = parseFields(texts, model, others)
  return {
    model,
    fields,
    timestamps: ['created_at', 'updated_at'],
    softDeletes: false,
    keyFields: [],
    secrets: [],
    rereads: false,
  }
}

/** By the name of the template that each is made from. */
function pathsOf(subject: Subject, seeders: string) {
  const { name, plural, folder, slug } = subject
  return {
    model: subject.file('app/models'),
    factory: subject.file('database/factories', `${name}Factory`),
    seeder: subject.file(seeders, `${name}Seeder`),
    list: subject.file('app/requests', `List${plural}`),
    store: subject.file('app/requests', `Store${name}`),
    update: subject.file('app/requests', `Update${name}`),
    resource: subject.file('app/resources', `${name}Resource`),
    policy: subject.file('app/policies', `${name}Policy`),
    controller: subject.file('app/controllers', `${name}Controller`),
    test: `test/${folder}${slug}.test.ts`,
    'page-controller': subject.file('app/controllers', `${name}PageController`),
    'page-test': `test/${folder}${slug}-pages.test.ts`,
  }
}

/** Code for a record's key, which the templates share. `json` says that the record is an answer's body. */
function keyCode({ model, fields, keyFields }: Shape) {
  const valueOf = (record: string, name: string = model.key, json: boolean = false) => {
    const isDate = !json && fields.some((field) => field.name === name && field.type === 'dateTime')
    return `${record}.${name}${isDate ? '.toISOString()' : ''}`
  }
  const names = keyFields.length > 0 ? keyFields : [model.key]
  const inUrl = (record: string, json?: boolean) =>
    names.map((name) => `\${${valueOf(record, name, json)}}`).join(',')
  return { keyValue: valueOf, keyInUrl: inUrl }
}

export async function makeCrud(name: string, texts: string[], flags: CrudFlags): Promise<void> {
  const subject = new Subject(name)
  const others = (await knownModels()).filter((each) => each.subject.name !== subject.name)
  const shape = await shapeOf(subject, texts, others, flags)
  const fields = describeFields(shape)
  const paths = pathsOf(subject, await seederFolder())
  const options = {
    isPublic: Boolean(flags.public),
    views: Boolean(flags.views),
    adopted: Boolean(flags.fromTable),
  }
  const user = others.find((each) => each.subject.name === 'User')
  const data = { ...shape, ...options, subject, user, fields, paths, pascalCase, ...keyCode(shape) }

  const migration = await migrationCreating(shape.model.table)
  const files: GeneratedFile[] = Object.entries(paths)
    .filter(([template]) => flags.views || !template.startsWith('page-'))
    .map(([template, path]) => sourceFile(path, `crud/${template}.ts`, data))
  if (!(flags.fromTable && migration.exists))
    files.unshift(
      sourceFile(migration.path, shape.copies ? 'crud/adopted-migration.ts' : 'crud/migration.ts', data),
    )
  for (const page of flags.views ? PAGES : []) {
    const content = renderTemplate(`crud/views/${page}`, { ...data, capitalize })
    files.push({ path: applicationPath('resources/views', subject.slug, `${page}.ejs`), content })
  }
  writeFiles(files, flags)

  for (const { parent } of fields.filter(
    (field) => field.parent && field.required && !field.parentHasFactory,
  ))
    print(
      paint(
        'yellow',
        `The tests and the seeder need a factory. Run: elegant make:factory ${parent!.subject.name}`,
      ),
    )
  if (migration.exists && !flags.fromTable)
    print(
      paint('yellow', 'If the old migration has run, its table is unchanged. Change it in a new migration.'),
    )
  print(
    `\nAfter npm start, the API is at /api/${subject.slug}${flags.public ? '' : ', for users with a token'}.`,
  )
  const who = flags.public ? 'Everyone' : 'Every user who can sign up'
  print(
    paint(
      'yellow',
      `${who} may list, change and delete all ${subject.pluralWords}. Narrow that in ${subject.name}Policy.`,
    ),
  )
}

import { existsSync } from 'node:fs'
import { Model } from '../../../database/orm/model.js'
import { EspalierError } from '../../../support/espalier-error.js'
import { pascalCase } from '../../../support/names.js'
import { applicationPath } from '../../application-root.js'
import { paint, print } from '../../output.js'
import { seederFolder } from '../../project.js'
import { migrationCreating } from '../../table-migration.js'
import { refreshAfterGenerating } from '../../types/refresh.js'
import { hasTypesFile } from '../../types/types-file.js'
import { type GeneratedFile, shortPath, writeFiles } from '../../write-files.js'
import { type KnownModel, knownModels, namingColumn, plannedModel } from '../known-models.js'
import { sourceFile } from '../source-file.js'
import { Subject } from '../subject.js'
import { datedTemplates } from './dated-templates.js'
import { type DescribedField, describeFields, describeOwnerColumn } from './describe-fields.js'
import type { Field, Owner, Shape } from './field.js'
import { csvColumns, listOptions } from './list-columns.js'
import {
  assertParentsStayPrivate,
  describeAccess,
  type OwnerFlags,
  ownerOf,
  refuseOwner,
} from './ownership.js'
import { NAVIGATION, navigationWith, pageFiles } from './pages.js'
import { parseFields } from './parse-fields.js'
import { readTable } from './read-table.js'

export interface CrudFlags extends OwnerFlags {
  fromTable?: string | true
  views?: boolean
  force?: boolean
}

const NAMING_TYPES: Field['type'][] = ['string', 'email', 'text', 'integer']

const warn = (text: string) => print(paint('yellow', text))

/** `version`, unless a field has that name. */
function versionColumn(fields: Field[]): string {
  const taken = fields.flatMap(({ name, relation }) => [name.toLowerCase(), relation])
  let name = 'version'
  while (taken.includes(name)) name = `lock_${name}`
  return name
}

function namingField(fields: Field[]): string | undefined {
  const shown = fields.filter(({ name, secret }) => !secret && !(name in Model.prototype))
  const likely = namingColumn(shown.filter(({ type }) => NAMING_TYPES.includes(type)).map(({ name }) => name))
  return likely ?? shown.find(({ type, nullable }) => type === 'string' && !nullable)?.name
}

async function shapeOf(
  subject: Subject,
  texts: string[],
  others: KnownModel[],
  owner: Owner | undefined,
  { fromTable }: CrudFlags,
): Promise<Shape> {
  if (texts.length > 0 === Boolean(fromTable)) {
    const problem = `Give either fields or --from-table: make:crud ${subject.name} name:string price:decimal.`
    throw new EspalierError('E_INVALID_FIELD', problem)
  }
  const model = plannedModel(subject)
  if (fromTable)
    return readTable({ ...model, table: fromTable === true ? model.table : fromTable }, others, owner)
  const fields = parseFields(texts, model, others, owner)
  return {
    model,
    owner,
    version: versionColumn(fields),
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

/** Code with which the tests reach the records of the user whom they act as. */
function testCode({ model, owner }: Shape) {
  const { name, plural } = model.subject
  const asOwner = (code: string) => (owner?.kind === 'team' ? `inMyTeam(() => ${code})` : code)
  const factory = owner?.kind === 'user' ? `my${plural}()` : `${name}.factory()`
  return {
    asOwner,
    created: (values: string = '', count: number = 1) =>
      asOwner(`${factory}${count > 1 ? `.count(${count})` : ''}.create(${values})`),
    myKey: owner && `${owner.kind === 'user' ? 'me' : 'myTeam'}.${owner.model.key}`,
  }
}

function warnOfDatedTemplates(dated: string[], owner: Owner | undefined): void {
  if (dated.length === 0) return
  const fix = 'Remove them, or make your changes again in copies from stub:publish --force.'
  const problem = `These templates know nothing of owners, versions and exports: ${dated.join(', ')}.`
  if (owner) refuseOwner(`${problem} ${fix} Or use --shared.`)
  warn(`${problem} So this CRUD has none of those. ${fix}`)
}

function warnOfMissingFactories(fields: DescribedField[]): void {
  for (const { parent, required, parentHasFactory } of fields) {
    if (parent && required && !parentHasFactory)
      warn(`The tests and the seeder need a factory. Run: elegant make:factory ${parent.subject.name}`)
  }
}

function addToNavigation(subject: Subject, isPublic: boolean): void {
  const navigation = navigationWith(subject, isPublic)
  if (navigation) {
    writeFiles([navigation], { force: true, quiet: true })
    print(`${paint('green', 'Updated')} ${shortPath(navigation.path)}`)
  } else if (!existsSync(applicationPath(NAVIGATION))) {
    const link = `<a href="<%= helpers.route('${subject.slug}.index') %>">${subject.plural}</a>`
    warn(`There is no ${NAVIGATION}, so add a link to your layout: ${link}`)
  }
}

export async function makeCrud(name: string, texts: string[], flags: CrudFlags): Promise<void> {
  const subject = new Subject(name)
  const others = (await knownModels()).filter((each) => each.subject.name !== subject.name)
  const owner = ownerOf(flags, others)
  const shape = await shapeOf(subject, texts, others, owner, flags)
  assertParentsStayPrivate(shape, flags)
  shape.model.namedBy = namingField(shape.fields)

  const dated = datedTemplates()
  const isDated = dated.length > 0
  warnOfDatedTemplates(dated, owner)
  const fields = describeFields(shape)
  const paths = pathsOf(subject, await seederFolder())
  const isPublic = Boolean(flags.public)
  const typed = hasTypesFile()
  const data = {
    ...shape,
    ...keyCode(shape),
    ...testCode(shape),
    subject,
    fields,
    paths,
    pascalCase,
    isPublic,
    isDated,
    typed,
    // Without generated types, the compiler refuses values that have no property in common with the model.
    untyped: typed || fields.some(({ isProperty }) => isProperty) ? '' : ' as object',
    views: Boolean(flags.views),
    adopted: Boolean(flags.fromTable),
    user: others.find((each) => each.subject.name === 'User'),
    owner: shape.owner,
    ownerColumn: owner && describeOwnerColumn(owner),
    version: isDated ? undefined : shape.version,
    listOptions: listOptions(shape, fields),
    csvColumns: csvColumns(shape, fields),
  }

  const migration = await migrationCreating(shape.model.table)
  const files: GeneratedFile[] = Object.entries(paths)
    .filter(([template]) => flags.views || !template.startsWith('page-'))
    .map(([template, path]) => sourceFile(path, `crud/${template}.ts`, data))
  if (!(flags.fromTable && migration.exists))
    files.unshift(
      sourceFile(migration.path, shape.copies ? 'crud/adopted-migration.ts' : 'crud/migration.ts', data),
    )
  if (flags.views) files.push(...pageFiles(shape, data))
  writeFiles(files, flags)
  if (flags.views) addToNavigation(subject, isPublic)
  await refreshAfterGenerating(files, flags)

  warnOfMissingFactories(fields)
  if (migration.exists && !flags.fromTable) {
    const added = [owner?.column, data.version].filter(Boolean).join(' and ')
    const needs = added && ` Besides the fields, it needs ${added}.`
    warn(`If the old migration has run, its table is unchanged. Change it in a new migration.${needs}`)
  }
  const pages = flags.views ? ` The pages are at /${subject.slug}.` : ''
  print(
    `\nAfter npm start, the API is at /api/${subject.slug}${isPublic ? '' : ', for users with a token'}.${pages}`,
  )
  const [rule, ...cautions] = describeAccess(shape, isPublic)
  print(owner ? rule! : paint('yellow', rule!))
  for (const caution of cautions) warn(caution)
}

import type { Command } from 'commander'
import type { CLASS_GENERATORS, ClassFlags } from '../generators/classes.js'
import type { CrudFlags } from '../generators/crud/make-crud.js'
import type { ModelFlags } from '../generators/model.js'
import { writeFiles } from '../write-files.js'

type Forced<Flags> = Flags & { force?: boolean }

const MODEL_OPTION = ['-m, --model <model>', 'the model that it is for'] as const
const API_OPTION = ['--api', 'a resource controller under /api, without the two forms'] as const
const REQUESTS_OPTION = ['-R, --requests', 'a resource controller with its request classes'] as const

const FIELDS_HELP = `
A field is name:type. Add ? to make it nullable, and :unique to refuse duplicates.

  string[:length]  text  email  url  uuid  boolean  json  date  time  dateTime
  integer  bigInteger  float  decimal[:precision,scale]  enum:a,b  belongsTo[:Model]

Without --owner, --shared or --public, espalier.owner in package.json decides. Without that, records are shared.

Example:
  elegant make:crud Product name:string sku:string:unique price:decimal "released_on:date?" category:belongsTo`

function addGenerator(program: Command, kind: string, description: string, example: string): Command {
  return program
    .command(`make:${kind}`)
    .helpGroup('Generators:')
    .description(description)
    .argument('<name>', `such as ${example}`)
    .option('--force', 'overwrite files that exist')
}

function addMakeCrud(program: Command): void {
  addGenerator(program, 'crud', 'write a tested JSON API for a new model', 'Product')
    .argument('[fields...]', 'such as name:string')
    .option('--from-table [table]', 'take the fields from an existing table')
    .option('--owner <owner>', 'user or team: keep each record to the one that created it')
    .option('--shared', 'let every user who is logged in use every record')
    .option('--public', 'let guests use every record too')
    .option('--views', 'add HTML pages and forms')
    .addHelpText('after', FIELDS_HELP)
    .action(async (name: string, fields: string[], flags: CrudFlags) => {
      await (await import('../generators/crud/make-crud.js')).makeCrud(name, fields, flags)
    })
}

function addMakeModel(program: Command): void {
  addGenerator(program, 'model', 'write a model, and what goes with it', 'Flight')
    .option('-m, --migration', 'a migration that creates its table')
    .option('-f, --factory', 'a factory')
    .option('-s, --seed', 'a seeder')
    .option('--policy', 'a policy')
    .option('-c, --controller', 'a controller')
    .option('-r, --resource', 'a resource controller')
    .option(...API_OPTION)
    .option(...REQUESTS_OPTION)
    .option('-a, --all', 'a migration, factory, seeder, policy, resource controller and request classes')
    .option('-p, --pivot', 'make it the model of a pivot table')
    .action(async (name: string, flags: Forced<ModelFlags>) => {
      writeFiles(await (await import('../generators/model.js')).modelFiles(name, flags), flags)
    })
}

export function addMakeCommands(program: Command): void {
  const add = (kind: keyof typeof CLASS_GENERATORS, description: string, example: string) =>
    addGenerator(program, kind, description, example).action(
      async (name: string, flags: Forced<ClassFlags>) => {
        const { CLASS_GENERATORS } = await import('../generators/classes.js')
        writeFiles(await CLASS_GENERATORS[kind](name, flags), flags)
      },
    )

  addMakeCrud(program)
  addMakeModel(program)
  add('controller', 'write a controller', 'PhotoController')
    .option('-r, --resource', 'give it the seven actions of a resource')
    .option(...API_OPTION)
    .option(...REQUESTS_OPTION)
    .option(...MODEL_OPTION)
  add('middleware', 'write a middleware', 'EnsureTokenIsValid')
  add('provider', 'write a service provider', 'BillingProvider')
  add('guard', 'write a guard', 'PartnerGuard')
  add('request', 'write a request class', 'StorePhoto')
  add('resource', 'write a JSON resource', 'PhotoResource')
    .option('-c, --collection', 'make it the resource of a whole list')
    .option(...MODEL_OPTION)
  add('policy', 'write a policy', 'PhotoPolicy').option(...MODEL_OPTION)
  add('factory', 'write a model factory', 'PhotoFactory').option(...MODEL_OPTION)
  add('seeder', 'write a seeder', 'PhotoSeeder')
  add('test', 'write a test', 'Checkout').option('-u, --unit', 'one that starts no application')
  add('job', 'write a job', 'SendInvoice')
  add('command', 'write a command of your own', 'SendReport')

  program
    .command('stub:publish')
    .helpGroup('Generators:')
    .description(`copy the generators' templates to templates/, where yours come first`)
    .argument('[start]', 'only those whose path starts like this: crud/controller')
    .option('--force', 'overwrite files that exist')
    .action(async (start: string | undefined, flags: Forced<object>) => {
      writeFiles((await import('../generators/publish-templates.js')).templateCopies(start), flags)
    })
}

import { join } from 'node:path'
import { expect } from 'chai'
import { GeneratedApp } from '../../helpers/generated-app.js'
import { repository } from '../../helpers/project.js'

const created = (output: string) =>
  Array.from(output.matchAll(/^Created (.+)/gm), ([, path]) => path.replace(/\d{14}_/, ''))

describe('the generators', function () {
  this.timeout(600_000)
  let app
  const make = async (line: string) => created(await app.elegant(...`make:${line}`.split(' ')))

  before(async () => (app = await GeneratedApp.create()))

  it('write a model with what its flags ask for', async () => {
    expect(await make('model Flight -msc')).to.deep.equal([
      'app/models/flight.ts',
      'database/migrations/create_flights_table.ts',
      'database/seeders/flight-seeder.ts',
      'app/controllers/flight-controller.ts',
    ])
    expect(await make('model Gate -crR')).to.deep.equal([
      'app/models/gate.ts',
      'app/controllers/gate-controller.ts',
      'app/requests/store-gate.ts',
      'app/requests/update-gate.ts',
    ])
    expect(await make('model Admin/Model --all'))
      .to.have.length(8)
      .and.include('app/policies/admin/model-policy.ts')
    expect(await make('model RoleUser --pivot -m')).to.include(
      'database/migrations/create_role_user_table.ts',
    )
    expect(await app.read('app/models/role-user.ts')).to.include(`$table = 'role_user'`)
  })

  it('write each kind of class where it is found', async () => {
    const expected = {
      'controller photo --api': 'app/controllers/photo-controller.ts',
      'controller TripController --model Flight': 'app/controllers/trip-controller.ts',
      'middleware EnsureTokenIsValid': 'app/middleware/ensure-token-is-valid.ts',
      'provider Billing': 'app/providers/billing-provider.ts',
      'guard PartnerGuard': 'app/guards/partner-guard.ts',
      'request StorePhoto': 'app/requests/store-photo.ts',
      'resource FlightResource': 'app/resources/flight-resource.ts',
      'resource User --collection': 'app/resources/user-collection.ts',
      'resource PhotoCollection': 'app/resources/photo-collection.ts',
      'policy FlightPolicy': 'app/policies/flight-policy.ts',
      'factory Flight': 'database/factories/flight-factory.ts',
      'seeder Photo': 'database/seeders/photo-seeder.ts',
      'test Shop/CheckoutTest': 'test/shop/checkout.test.ts',
      'test Money --unit': 'test/money.test.ts',
      'command SendReport': 'app/commands/send-report.ts',
    }
    const written = await Promise.all(Object.keys(expected).map(make))
    expect(written.flat()).to.deep.equal(Object.values(expected))
    expect(await app.run('node', 'assistant', 'app:send-report', 'you')).to.equal('Hello, you.\n')
  })

  it('take names that are keywords, or that the framework has too', async () => {
    await make('crud Class name:string default:boolean --views')
    await make('crud Policy number:integer:unique class:belongsTo --views')
    await make('crud Post title:string price:decimal released_on:date? meta:json? policy:belongsTo? --views')
    await make('crud Query text:text')
    await make('crud Sheep delete:boolean --public')
    await app.elegant('make:crud', 'Shop/SalesPerson', `mood:enum(it's fine,50%> "off",a|b)`, '--views')
  })

  it('write code that passes the type checker, the linter, the formatter and its own tests', async () => {
    await app.run('npm', 'run', 'typecheck')
    await app.run('npm', 'run', 'lint')
    await app.run(
      'npx',
      'oxfmt',
      '--check',
      '-c',
      join(repository, '.oxfmtrc.json'),
      '**/*.ts',
      '!**/*sales*',
      '!espalier-types.d.ts',
    )
    expect(await app.run('npm', 'test')).to.include('/api/sales-people')
  })

  it('overwrite only when forced, and then keep to one migration', async () => {
    await app.write({ 'app/policies/note-policy.ts': '// mine' })
    expect(await app.refused('make:crud', 'Note', 'text:text')).to.include('app/policies/note-policy.ts')
    expect(await app.read('app/policies/note-policy.ts')).to.equal('// mine')

    await make('crud Note text:text --force')
    await make('crud Note words:text --force')
    const migrations = (await app.files()).filter((file) => file.includes('create_notes_table'))
    expect(migrations).to.have.length(1)
    expect(await app.read(migrations[0])).to.include(`'words'`)
  })

  it('write nothing for a bad name or field', async () => {
    const refusals = {
      'Book name': 'name:string',
      'Book name:strng': `Did you mean 'string'?`,
      "Book it's:string": 'no usable name',
      'Book constructor:string': 'no usable name',
      'Book id:integer': 'every table gets',
      'Book name:string Name:text': `Two fields are named 'Name'`,
      'Book name:string:uniq': `Did you mean 'unique'?`,
      'Book price:decimal:4,6': 'a scale from 0 to 4',
      'Book state:enum': 'needs its values',
      'Book body:text:unique': 'cannot be unique',
      'Book shelf:belongsTo': 'the model Shelf, which app/models does not have',
      'Book sequel:belongsTo:Book': 'Add ?',
      '../Book name:string': 'E_INVALID_NAME',
      'Date name:string': 'DateRecord',
      'Book name:string --owner team': 'elegant new --teams',
      Book: '--from-table',
    }
    const folder = await GeneratedApp.emptyFolder()
    const answers = await Promise.all(
      Object.keys(refusals).map((line) => folder.refused('make:crud', ...line.split(' '))),
    )
    for (const [position, said] of Object.values(refusals).entries())
      expect(answers[position]).to.include(said)
    expect(await app.refused('make:factory', 'Flihgt')).to.include(`Did you mean 'Flight'?`)
  })

  it('run beside a CommonJS migration', async () => {
    await app.write({
      'legacy/1_hives.cjs': `const { Migration, Schema } = require('espalier')
        module.exports = class extends Migration {
          up() { return Schema.create('hives', (table) => table.id()) }
        }`,
    })
    expect(await app.elegant('migrate', '--pretend', '--path', 'legacy')).to.include('CREATE TABLE "hives"')
  })

  it(`prefer the application's own templates`, async () => {
    expect(created(await app.elegant('stub:publish', 'make/seeder'))).to.deep.equal([
      'templates/make/seeder.ts.ejs',
    ])
    await app.write({ 'templates/make/seeder.ts.ejs': 'export class <%= className %> {}\n' })
    await make('seeder Own')
    expect(await app.read('database/seeders/own-seeder.ts')).to.equal('export class OwnSeeder {}\n')
  })
})

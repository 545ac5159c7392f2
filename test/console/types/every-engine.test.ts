import { cp, readFile } from 'node:fs/promises'
import { join } from 'node:path'
import { expect } from 'chai'
import { engines } from '../../helpers/engines.js'
import { GeneratedApp } from '../../helpers/generated-app.js'
import { repository } from '../../helpers/project.js'

const APPLICATION = join(repository, 'test/types/application')
const TYPES = 'espalier-types.d.ts'

const MISTAKES = `import { Route } from 'espalier'
import { Customer } from './app/models/customer.js'
import { Order } from './app/models/shop/order.js'
Customer.with('order')
Customer.query().with('orders.costumer')
Customer.with({ order: () => {} })
Customer.withCount('order')
Customer.whereHas('order')
new Customer().load('notes', 'order')
Order.where('status', 'payed')
Order.query().where('status', '!=', 'payed')
Route.url('orders.shw')
`

describe('Generated types of an untidy application', function () {
  this.timeout(240_000)
  let app: GeneratedApp

  before(async () => {
    app = await GeneratedApp.emptyFolder()
    await cp(APPLICATION, app.root, { recursive: true })
    await app.write({ 'package.json': '{ "type": "module" }' })
  })

  for (const [index, engine] of engines.entries()) {
    it(`are written by migrate, with the same text, on ${engine.name}`, async () => {
      const database = await engine.scratch()
      app.env = { DATABASE_CONFIG: JSON.stringify(database.config), CLAIMS_FILE: `claims-${index}.ts` }
      await app.write({ [TYPES]: 'This is no TypeScript.' })

      await app.elegant('migrate', '--seed').finally(() => database.drop())

      expect(await app.read(TYPES)).to.equal(await readFile(join(APPLICATION, TYPES), 'utf8'))
      expect(await app.read(`claims-${index}.ts`)).to.include('"big": "9007199254740993"')
    })
  }

  describe('to the compiler', () => {
    let errors: string[]

    before(async () => {
      await app.write({ 'mistakes.ts': MISTAKES })
      const tsc = join(repository, 'node_modules/typescript/bin/tsc')
      const { output } = await app.attempt(process.execPath, tsc, '--pretty', 'false')
      errors = output.trim().split(/\n(?! )/)
    })

    it('fit the values that each engine gave, take right code and refuse wrong code', () => {
      expect(errors.filter((error) => !error.startsWith('mistakes.ts'))).to.deep.equal([])
    })

    it('name the choices for a misspelt name, in a few lines', () => {
      const relations = '"notes" | "orders"'
      const statuses = '"open" | "paid"'
      const choices = [relations, '"orders.customer"', relations, relations, relations, relations]
      choices.push(statuses, statuses, '"lines.show" | "orders.show"')

      expect(errors).to.have.length(choices.length)
      for (const [index, error] of errors.entries()) {
        expect(error).to.include(choices[index])
        expect(error.split('\n').length, error).to.be.at.most(3)
        expect(error.length, error).to.be.below(320)
      }
    })
  })
})

import { writeFileSync } from 'node:fs'
import { env, type Model, Seeder, Tenant } from 'espalier'
import { Converted, Level } from '../../app/models/converted.js'
import { Customer, CustomerName, Seller } from '../../app/models/customer.js'
import { Odd } from '../../app/models/odd.js'
import { Sample } from '../../app/models/sample.js'

const IMPORTS = `import type { Attributes } from 'espalier'
import type { Converted } from './app/models/converted.js'
import type { Customer, CustomerName, Seller } from './app/models/customer.js'
import type Note from './app/models/note.js'
import type { Odd } from './app/models/odd.js'
import type { Sample } from './app/models/sample.js'
import type { Order } from './app/models/shop/order.js'`

function codeFor(value: unknown): string {
  if (value instanceof Date) return 'new Date()'
  return Buffer.isBuffer(value) ? 'Buffer.alloc(0)' : JSON.stringify(value)
}

/** A statement that compiles only if each value of the model has the type of its attribute. */
function claimOf(model: Model): string {
  const members = Object.keys(model.getAttributes()).map(
    (name) => `${JSON.stringify(name)}: ${codeFor(model.getAttribute(name))}`,
  )
  return `;({ ${members.join(', ')} }) satisfies Partial<Attributes<${model.constructor.name}>>`
}

/** Each call gives `create()` only what its types require. */
async function createModels(): Promise<Model[]> {
  const customer = await Customer.create({ name: 'Ada' })
  return [
    customer,
    await Seller.create(),
    await customer.orders().create({ number: 'A-1', status: 'open' }),
    await customer.notes().create({ body: 'Call\nback' }),
    await Odd.create({
      'Odd id': 1,
      'it\'s "quoted" */ \\': 'text',
      save: 'kept',
      mood: 'a\\b',
      created_at: 7,
    }),
    await Converted.create({
      flag: true,
      document: { pages: 2 },
      seen_at: new Date(),
      count: 3,
      size: 's',
      level: Level.High,
      cents: { euros: 2 },
      code: 'abc',
      tags: ['new', 'red'],
      title: 'Dr',
    }),
    await Sample.create({
      tiny: 1,
      whole: 2_000_000_000,
      small_big: 5,
      big: '9007199254740993',
      price: 10.5,
      weight: 1.5,
      flag: 1,
      token: '0b0e8f2c-51c1-4a0e-9d55-2f6a4f6f7a10',
      address: '192.0.2.1',
      bytes: Buffer.from('bytes'),
      document: [1],
      day: new Date(),
      hour: '09:30:00',
      moment: '2024-01-15T09:30:00Z',
      year: 2024,
    }),
  ]
}

/** Writes what the models hold, as they were created and as they are read, for the compiler to judge. */
export default class DatabaseSeeder extends Seeder {
  async run() {
    await Tenant.run(1, async () => {
      const models = await createModels()
      const claims = models.map(claimOf)
      for (const model of models) claims.push(claimOf(await model.refresh()))
      claims.push(...(await CustomerName.all()).map(claimOf))
      writeFileSync(env('CLAIMS_FILE'), [IMPORTS, ...claims].join('\n'))
    })
  }
}

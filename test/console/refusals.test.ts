import { existsSync } from 'node:fs'
import { expect } from 'chai'
import { DB } from 'espalier'
import { createTestApp } from 'espalier/testing'
import { expectFailure } from '../helpers/failure.js'
import { Project, type RunOptions } from '../helpers/project.js'

const ormconfig = (main: object) => `export default ${JSON.stringify({ connections: { main } })}`

describe('a command that cannot do its work', () => {
  let project: Project

  before(async () => {
    project = await Project.create({
      'ormconfig.ts': ormconfig({ dialect: 'sqlite', database: 'app.sqlite' }),
      'app/.keep': '',
    })
  })
  after(() => project.remove())

  async function expectRefusal(args: string[], code: string, mention: string, options?: RunOptions) {
    const result = await project.elegant(args, options)
    expect(result.stderr).to.include(code).and.include(mention)
    expect(result.code).to.equal(1)
  }

  it('names a seeder that is not there', () =>
    expectRefusal(['db:seed', 'NoSuchSeeder'], 'E_UNKNOWN_SEEDER', 'NoSuchSeeder'))

  it('writes nothing in production with nobody to ask', () =>
    expectRefusal(['migrate:fresh'], 'E_NOT_CONFIRMED', '--force', { env: { NODE_ENV: 'production' } }))

  it('names a template that is not there', () =>
    expectRefusal(['stub:publish', 'nothing'], 'E_UNKNOWN_TEMPLATE', 'nothing'))

  it('names a model that is not there', () =>
    expectRefusal(['make:factory', 'Ghost'], 'E_UNKNOWN_MODEL', 'Ghost'))

  it('names a field of no known type', () =>
    expectRefusal(['make:crud', 'Book', 'title:strnig'], 'E_INVALID_FIELD', 'strnig'))

  it('generates nothing for a table with no key', async () => {
    await DB.connect({ connections: { main: { dialect: 'sqlite', database: project.path('app.sqlite') } } })
    await DB.statement('create table logs (line text)').finally(() => DB.close())
    await expectRefusal(['make:crud', 'Log', '--from-table'], 'E_UNSUPPORTED_TABLE', 'primary key')
    expect(existsSync(project.path('app/models'))).to.equal(false)
  })

  it('says so when a file is in the way of a folder', async () => {
    await project.write({ 'app/jobs': 'A file' })
    await expectRefusal(['make:job', 'SendInvoice'], 'E_CANNOT_WRITE', 'Nothing was written')
  })

  it('writes no application when npm cannot be started', async () => {
    const env = { PATH: project.path('no-programs') }
    await expectRefusal(['new', 'shop', '--database=sqlite'], 'E_COMMAND_FAILED', 'could not start', { env })
    expect(existsSync(project.path('shop'))).to.equal(false)
  })
})

it("the test kit never falls back to an application's own database", async () => {
  // The folder has no server's socket in it.
  const project = await Project.create()
  await project.write({
    'ormconfig.ts': ormconfig({ dialect: 'postgres', host: project.root, user: 'shop', database: 'shop' }),
  })
  await expectFailure(createTestApp({ root: project.root }), 'E_NO_TEST_DATABASE', `'main'`).finally(() =>
    project.remove(),
  )
})

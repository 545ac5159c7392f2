import { spawnSync } from 'node:child_process'
import { existsSync, readdirSync, readFileSync, renameSync, rmSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { setTimeout } from 'node:timers/promises'
import { expect } from 'chai'
import { DB } from 'espalier/database'
import { engines } from '../helpers/engines.js'
import { expectFailure } from '../helpers/failure.js'
import { Project, repository } from '../helpers/project.js'
import { onEveryEngine, rowsOf } from '../helpers/schema.js'

const USERS = 'database/migrations/20240101000000_CreateUsersTable.ts'
const usersMigration = `import { type Blueprint, Migration } from 'espalier/database'

const LENGTH: number = 1_00

export class CreateUsersTable extends Migration {
  connection = 'main'

  async up(): Promise<void> {
    // Not awaited.
    this.schema.create('users', (table: Blueprint) => {
      table.id()
      table.string('name', LENGTH).comment(\`two
lines\`)
    })
  }
}
`
const seeder = `import { DB, Seeder } from 'espalier/database'
export default class DatabaseSeeder extends Seeder {
  async run() { await DB.table('users').insert({ name: 'Ada' }) }
}`

describe('the migrate commands', () => {
  let project: Project
  beforeEach(async () => {
    project = await Project.create({
      '.env': 'DB_FILE=storage/app.sqlite',
      'ormconfig.ts': `export default { connections: { main: { dialect: 'sqlite', database: process.env.DB_FILE } } }`,
      [USERS]: usersMigration,
      'database/seeders/database-seeder.ts': seeder,
    })
  })
  afterEach(async () => {
    await DB.close()
    await project.remove()
  })

  async function users(database = 'app') {
    await DB.connect({
      connections: { main: { dialect: 'sqlite', database: project.path(`storage/${database}.sqlite`) } },
    })
    return rowsOf('users')
  }

  it('migrates, seeds and rolls back, with the time of each and no colour in a pipe', async () => {
    const migrated = await project.elegant(['migrate', '--seed'])
    expect(migrated, migrated.stderr).to.include({ code: 0 })
    expect(migrated.stdout)
      .to.match(/Migrated +20240101000000_CreateUsersTable \([\d.]+ m?s\)/)
      .and.not.include('\x1b')
    await project.elegant(['db:seed'])
    expect(await users()).to.have.length(2)
    await project.elegant(['migrate:refresh', '--step=1', '--seed'])
    expect(await users()).to.deep.equal([{ id: 1, name: 'Ada' }])
    expect((await project.elegant(['migrate:rollback'])).stdout).to.include('Rolled back')
    expect(await project.elegant(['migrate:status', '--check'])).to.include({ code: 1 })
  })

  it('shows a rollback that stopped half-way, and fails the check', async () => {
    await project.elegant(['migrate'])
    const progress = JSON.stringify({ migration: '20240101000000_CreateUsersTable', direction: 'down' })
    await DB.connect({
      connections: { main: { dialect: 'sqlite', database: project.path('storage/app.sqlite') } },
    })
    await DB.statement(
      'create table migrations_online (id integer primary key, migration text, progress text)',
    )
    await DB.statement('insert into migrations_online (progress) values (?)', [progress])
    await DB.close()

    const { code, stdout } = await project.elegant(['migrate:status', '--check'])
    expect(stdout)
      .to.match(/CreateUsersTable +1 +unfinished/)
      .and.include('finish it with migrate:rollback')
    expect(code).to.equal(1)
  })

  it('resets', async () => {
    await project.elegant(['migrate'])
    expect((await project.elegant(['migrate:reset'])).stdout).to.include('Rolled back')
    await expectFailure(users(), 'E_QUERY_FAILED', 'users')
  })

  it('seeds the connection that it migrated', async () => {
    await project.elegant(['migrate'])
    await project.write({
      'ormconfig.ts': `export default { default: 'main', connections: {
        main: { dialect: 'sqlite', database: process.env.DB_FILE },
        spare: { dialect: 'sqlite', database: 'storage/spare.sqlite' },
      } }`,
      'spare/1_users.ts': `import { Migration, Schema } from 'espalier/database'
        export default class extends Migration {
          up() { return Schema.create('users', (table) => table.string('name')) }
        }`,
    })
    for (const line of ['migrate --path spare --seeder DatabaseSeeder', 'db:seed --class DatabaseSeeder']) {
      const result = await project.elegant([...line.split(' '), '--database', 'spare'])
      expect(result, result.stderr).to.include({ code: 0 })
    }
    expect([await users(), await users('spare')]).to.deep.equal([[], [{ name: 'Ada' }, { name: 'Ada' }]])
  })

  it('needs --force in production, except to pretend, which makes no database', async () => {
    const env = { NODE_ENV: 'production' }
    const refused = await project.elegant(['migrate:fresh'], { env, input: 'y\n' })
    expect([refused.code, refused.stderr]).to.satisfy(
      ([code, text]) => code === 1 && text.includes('--force'),
    )
    expect((await project.elegant(['migrate', '--pretend'], { env })).stdout).to.include(
      'CREATE TABLE "users"',
    )
    expect(existsSync(project.path('storage'))).to.equal(false)
    expect(await project.elegant(['migrate:fresh', '--force', '--seed'], { env })).to.include({ code: 0 })
    expect(await users()).to.have.length(1)
  })

  it('flags an edit, but not new line endings or the compiled file', async () => {
    const status = async () => (await project.elegant(['migrate:status'])).stdout
    await project.elegant(['migrate'])
    await project.write({ [USERS]: usersMigration.replaceAll('\n', '\r\n') })
    expect(await status()).to.match(/2024-01-01T00:00:00Z +20240101000000_CreateUsersTable +1 +ran/)

    const options = [
      '--ignoreConfig',
      '--noCheck',
      '--noResolve',
      '--target',
      'es2023',
      '--module',
      'nodenext',
      '--removeComments',
    ]
    spawnSync(join(repository, 'node_modules/.bin/tsc'), [...options, USERS], { cwd: project.root })
    rmSync(project.path(USERS))
    expect(await status()).to.match(/1 +ran/)

    await project.write({ [USERS]: usersMigration.replace('1_00', '200') })
    expect(await status()).to.match(/1 +edited/)
  })

  it('exits with 1 and a coded message, without a stack', async () => {
    await project.write({ [USERS]: usersMigration.replace('table.id()', "table.index('nope')") })
    const failed = await project.elegant(['migrate'])
    expect(failed.code).to.equal(1)
    expect(failed.stderr).to.include('E_MIGRATION_FAILED').and.include("'nope'").and.not.include('    at ')
  })

  it('suggests a command, and refuses a count that is not one', async () => {
    const [typo, count] = [
      await project.elegant(['migrte']),
      await project.elegant(['migrate:rollback', '--step=x']),
    ]
    expect([typo.code, count.code]).to.deep.equal([1, 1])
    expect(typo.stderr).to.include('Did you mean migrate?')
    expect(count.stderr).to.include('whole number')
  })

  it('makes migrations that run in the order made, from a name in either style', async () => {
    // A migration dated in the future stands for any number made within one second.
    renameSync(project.path(USERS), project.path(USERS.replace('2024', '2999')))
    await project.elegant(['make:migration', 'CreateOrderItemsTable'])
    await project.elegant(['make:migration', 'add_note_to_order_items_table'])
    const files = readdirSync(project.path(dirname(USERS))).sort()
    expect(files.slice(1)).to.deep.equal([
      '29990101000001_CreateOrderItemsTable.ts',
      '29990101000002_add_note_to_order_items_table.ts',
    ])
    expect(readFileSync(project.path(dirname(USERS), files[2]), 'utf8')).to.include(
      "Schema.table('order_items'",
    )
    expect((await project.elegant(['migrate'])).stdout.match(/Migrated/g)).to.have.length(3)
  })

  it("writes to --path from the project's own template, and refuses a name that is no class", async () => {
    await project.write({ 'templates/migration/create.ts.ejs': '<%= className %> <%= quote(table) %>' })
    await project.elegant(['make:migration', 'start-over', '--create', "it's", '--path', 'elsewhere'])
    const [file] = readdirSync(project.path('elsewhere'))
    expect(readFileSync(project.path('elsewhere', file), 'utf8')).to.equal("StartOver 'it\\'s'")
    expect((await project.elegant(['make:migration', '../up'])).stderr).to.include('E_INVALID_NAME')
  })
})

onEveryEngine(
  'migrating from several processes',
  (context) => {
    it('runs each migration once, after the holder of the lock is killed', async () => {
      const migration = (body: string) => `import { appendFileSync, existsSync } from 'node:fs'
        import { setTimeout } from 'node:timers/promises'
        import { Migration, Schema } from 'espalier/database'
        export default class extends Migration { async up() { ${body} } }`
      const project = await Project.create({
        'elegant.config.js': `export default ${JSON.stringify(context.scratch.config)}`,
        'database/migrations/1_a.ts': migration(`
          if (!existsSync('held')) { appendFileSync('held', ''); await setTimeout(50_000) }
          appendFileSync('ran', 'a'); await Schema.create('a', (table) => table.id())`),
        'database/migrations/2_b.ts': migration(
          `appendFileSync('ran', 'b'); await Schema.create('b', (table) => table.id())`,
        ),
      })
      const start = () => project.spawn([join(repository, 'bin/elegant.js'), 'migrate'])
      const processes = [start(), start(), start()]
      try {
        const waiting = () => processes.filter(({ output }) => output.stdout.includes('Waiting'))
        const isRunning = () => processes.every(({ child }) => child.exitCode === null)
        while (isRunning() && (waiting().length < 2 || !existsSync(project.path('held'))))
          await setTimeout(50)
        const waiters = waiting()
        processes.find((each) => !waiters.includes(each)).child.kill('SIGKILL')

        const results = await Promise.all(waiters.map(({ finished }) => finished))
        expect(results.map(({ code, stderr }) => [code, stderr])).to.deep.equal([
          [0, ''],
          [0, ''],
        ])
        expect(readFileSync(project.path('ran'), 'utf8')).to.equal('ab')
        expect((await rowsOf('migrations')).map((row) => row.migration)).to.deep.equal(['1_a', '2_b'])
        expect(existsSync(`${context.scratch.connection.database}-migrating`)).to.equal(false)
      } finally {
        for (const { child } of processes) child.kill()
        await project.remove()
      }
    })
  },
  engines,
)

import { spawnSync } from 'node:child_process'
import { existsSync, readFileSync } from 'node:fs'
import { expect } from 'chai'
import { DB, Schema } from 'espalier/database'
import { engines, type ScratchDatabase } from '../helpers/engines.js'
import { Project } from '../helpers/project.js'
import { insert, onEveryEngine, rowsOf, snapshot } from '../helpers/schema.js'

const migration = (body: string) => `import { DB, Migration, Schema } from 'espalier/database'
  export default class extends Migration { async up() { ${body} } }`

const MIGRATIONS = {
  'database/migrations/20240101000000_CreateUsersTable.ts': migration(String.raw`
    console.log('not SQL')
    Schema.dropIfExists('leftovers')
    Schema.create('users', (table) => {
      table.id().from(10)
      table.string('name', 50).default("it's \\ größer; ?").comment('Shown').unique()
      table.enum('role', ['a', 'b']).default('a')
      table.json('tags').default('(JSON_ARRAY())')
      table.text('bio').nullable()
      table.timestamp('seen').nullable().useCurrentOnUpdate()
    })`),
  'database/migrations/20240102000000_create_posts_table.ts': migration(`
    await Schema.create('posts', (table) => [table.increments('id'), table.integer('user_id').foreign().cascadeOnDelete()])
    await this.db.table('users').insert({ id: 1, name: "O'Neil" })
    await this.db.raw('insert into posts (id, user_id) values (?, ?)', [1, 1])`),
  'database/migrations/20240103000000_ChangeUsers.ts': migration(`
    await Schema.table('users', (table) => {
      table.renameColumn('name', 'title')
      table.string('title', 80).change()
      table.enum('role', ['a', 'b', 'c']).change()
      table.dropColumn('bio')
      table.dropUnique('title')
    })
    if (this.db.dialect.name === 'sqlite') return
    await Schema.fn('twice', (fn) => {
      fn.params.int('n')
      fn.returns.int('doubled')
      fn.body = 'SELECT n * 2 INTO doubled; RETURN doubled;'
    })`),
}

function clientFor({ dialect, url, database }: ScratchDatabase['connection']): [string, string[]] {
  if (dialect === 'sqlite') return ['sqlite3', [database]]
  if (dialect === 'postgres') return ['psql', ['-qX', url]]
  const { hostname, port, username, password, pathname } = new URL(url)
  return [
    'mariadb',
    [`-h${hostname}`, `-P${port || 3306}`, `-u${username}`, `--password=${password}`, pathname.slice(1)],
  ]
}

onEveryEngine(
  'make:statement',
  (context) => {
    const { dialect } = context
    let project: Project
    beforeEach(async function () {
      const [client] = clientFor(context.scratch.connection)
      project = await Project.create({
        'ormconfig.ts': `export default ${JSON.stringify(context.scratch.config)}`,
        ...MIGRATIONS,
      })
      if (spawnSync(client, ['--version']).error && !process.env.CI) this.skip()
    })
    afterEach(() => project.remove())

    const pipe = (input: string) =>
      spawnSync(...clientFor(context.scratch.connection), { input, encoding: 'utf8' })
    const state = async () => [await snapshot(), await rowsOf('users'), await rowsOf('posts')]

    it('stops before a change that would round a value, and makes one that would not', async () => {
      await project.write({
        'database/migrations/20240104000000_CreatePrices.ts': migration(
          `await Schema.create('prices', (table) => [table.id(), table.decimal('amount', 8, 3)])`,
        ),
        'database/migrations/20240105000000_NarrowPrices.ts': migration(
          `await Schema.table('prices', (table) => table.decimal('amount', 8, 2).change())`,
        ),
      })
      await Schema.create('prices', (table) => [table.id(), table.decimal('amount', 8, 3)])
      await insert('prices', { amount: '1.005' })
      const { stdout } = await project.elegant(['make:statement', '-m', 'NarrowPrices'])
      const amounts = () => DB.raw('select amount from prices')

      expect(pipe(stdout).stderr).to.include('prices.amount cannot keep')
      expect(await amounts()).to.eql([{ amount: '1.005' }])
      await DB.raw('update prices set amount = 1.25')
      expect(pipe(stdout).stderr).to.equal('')
      expect(await amounts()).to.eql([{ amount: '1.25' }])
    })

    it("gives the engine's client the schema that migrate makes", async () => {
      expect(await project.elegant(['migrate'])).to.include({ code: 0 })
      const migrated = await state()
      const { stdout, stderr } = await project.elegant(['make:statement'])
      expect(stderr).to.equal('not SQL\n')
      await Schema.dropAllTables()

      expect(pipe(stdout).stderr).to.not.match(/error/i)
      expect(await state()).to.deep.equal(migrated)
      if (dialect !== 'sqlite') expect(await DB.raw('select twice(2) as n')).to.deep.equal([{ n: 4 }])
    })

    it('reads the database for a table that no migration made, and its script loses no row when it fails', async () => {
      await Schema.create('legacy', (table) => table.string('note').nullable())
      await insert('legacy', { note: null })
      await project.write({
        'database/migrations/20240104000000_RequireNote.ts': migration(
          "await Schema.table('legacy', (table) => table.string('note').notNullable().change())",
        ),
      })
      const { stdout } = await project.elegant(['make:statement', '--migration', 'RequireNote'])
      expect(await Schema.getTableListing()).to.deep.equal(['legacy'])
      expect(pipe(stdout).stderr).to.match(/null|truncated/i)
      expect(await rowsOf('legacy')).to.deep.equal([{ note: null }])
    })

    if (dialect !== 'sqlite') return

    it('writes one migration to a file or a folder, which only --force creates', async () => {
      const refused = await project.elegant(['make:statement', '--migration', 'User', '-o', 'out/users.sql'])
      expect([
        refused.code,
        refused.stderr.includes('--force'),
        existsSync(project.path('out')),
      ]).to.deep.equal([1, true, false])
      await project.elegant(['make:statement', '--force', '--migration', 'User', '-p', 'out'])
      expect(readFileSync(project.path('out/User.sql'), 'utf8'))
        .to.include('CREATE TABLE "users"')
        .and.not.include('posts')
      await project.elegant(['make:statement', '-m', 'CreatePostsTable', '--outputFile', 'out/posts.sql'])
      expect(readFileSync(project.path('out/posts.sql'), 'utf8')).to.include('CREATE TABLE "posts"')
    })
  },
  engines,
)

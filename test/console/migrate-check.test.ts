import { join } from 'node:path'
import { expect } from 'chai'
import { DB, Schema } from 'espalier/database'
import { engines } from '../helpers/engines.js'
import { endOtherSessions, otherSession, servers } from '../helpers/live-tables.js'
import { MigrationFolder } from '../helpers/migrations.js'
import { Project, repository } from '../helpers/project.js'
import { indexNames, insert, onEveryEngine, snapshot } from '../helpers/schema.js'
import { eventually } from '../helpers/waiting.js'

const ELEGANT = join(repository, 'bin/elegant.js')

async function createOrders() {
  await Schema.create('shops', (table) => table.id())
  await Schema.create('orders', (table) => {
    table.id()
    table.foreignId('shop_id')
    table.integer('count').nullable()
    table.string('note', 20)
  })
  await insert('orders', { shop_id: 1, note: 'a' })
}

onEveryEngine(
  'the findings of migrate:check',
  ({ dialect }) => {
    let folder: MigrationFolder
    beforeEach(async () => {
      folder = await MigrationFolder.create()
      await createOrders()
    })
    afterEach(() => folder.remove())

    async function findings(...migrations) {
      for (const members of migrations) await folder.add('change', members)
      const before = [await snapshot(), await Schema.getTableListing()]
      const result = await folder.migrator().check()
      expect([await snapshot(), await Schema.getTableListing()]).to.deep.equal(before)
      return result.findings.map(
        ({ kind, step, accepted }) => `${accepted ? 'accepted ' : ''}${kind}: ${step}`,
      )
    }
    const slow = () =>
      Schema.table('orders', (table) => {
        table.unique('note')
        table.foreign('shop_id').references('id').on('shops')
        table.bigInteger('count').change()
      })

    it('name the steps that block writes on this engine', async () => {
      const all = [
        'blocks: add the unique index orders_note_unique on orders (note)',
        'blocks: add the foreign key orders_shop_id_foreign on orders (shop_id)',
        'blocks: change column orders.count',
      ]
      expect(await findings(slow)).to.deep.equal({ postgres: all, mysql: all.slice(1), sqlite: [] }[dialect])
    })

    it('are none for an online migration, an instant change, or what the pending migrations make', async () => {
      const instant = () =>
        Schema.table('orders', (table) => [
          table.string('note', 40).change(),
          table.integer('extra').default(1),
        ])
      const create = () => Schema.create('drafts', (table) => [table.id(), table.integer('count')])
      const rework = async () => {
        await Schema.table('drafts', (table) => [table.index('count'), table.bigInteger('count').change()])
        await Schema.rename('drafts', 'notes')
        await Schema.drop('notes')
        await Schema.dropColumns('orders', 'extra')
      }
      expect(await findings({ online: true, up: slow }, instant, create, rework)).to.deep.equal([])
    })

    it('name what destroys data or breaks running code, and what a migration accepts', async () => {
      const up = async () => {
        await Schema.table('orders', (table) => [
          table.renameColumn('note', 'remark'),
          table.dropColumn('count'),
        ])
        await DB.statement('delete from orders')
        await DB.statement('alter table shops rename to stores')
        await DB.statement("insert into stores (id) values (length('drop table'))")
      }
      expect(await findings({ accepts: ['drop column orders.count'], up })).to.deep.equal([
        'breaks: rename column orders.note to remark',
        'accepted destroys: drop column orders.count',
        'accepted breaks: drop column orders.count',
        'destroys: run delete from orders',
        'breaks: run alter table shops rename to stores',
      ])
    })

    it('name a step that an online migration would refuse, which cannot be accepted', async () => {
      const step = 'run insert into shops (id) values (1)'
      const members = { online: true, accepts: [step], up: () => DB.statement(step.slice(4)) }
      expect(await findings(members)).to.deep.equal(dialect === 'sqlite' ? [] : [`refused: ${step}`])
    })
  },
  engines,
)

onEveryEngine(
  'the commands for live tables',
  (context) => {
    const FILE = 'database/migrations/20240101000000_change.mjs'
    const migration = (members: string) => `import { Migration, Schema } from 'espalier/database'
      export default class extends Migration {
        ${members}
        up() { return Schema.table('orders', (table) => [table.bigInteger('count').change(), table.index('note')]) }
      }`
    let project: Project
    beforeEach(async () => {
      await createOrders()
      project = await Project.create({
        'ormconfig.ts': `export default ${JSON.stringify(context.scratch.config)}`,
      })
    })
    afterEach(() => project.remove())

    it("fail CI with advice, pass with the line that they suggest, and yield to the application's own", async () => {
      await project.write({ [FILE]: migration('') })
      const failed = await project.elegant(['migrate:check'])
      expect(failed.code).to.equal(1)
      expect(failed.stdout)
        .to.include('Blocks writes: change column orders.count')
        .and.include('online = true')

      await project.write({ [FILE]: migration(/accepts = .*/.exec(failed.stdout)[0]) })
      const accepted = await project.elegant(['migrate:check'])
      expect(accepted, accepted.stderr).to.include({ code: 0 })
      expect(accepted.stdout).to.match(/Findings: 0, and \d accepted/)

      await project.write({
        'app/commands/check.ts': `import { Command } from 'espalier'
          @Command('migrate:check') export class Check { handle() {} }`,
      })
      expect((await project.elegant(['migrate:check', '--help'])).stdout).not.to.include('--path')
    })

    it('write the plain form in a script, and say so', async () => {
      await project.write({ [FILE]: migration('online = true') })
      const { stdout, stderr } = await project.elegant(['make:statement'])
      expect(stdout, stderr)
        .to.include('-- NOT ONLINE')
        .and.match(/TYPE bigint|MODIFY COLUMN/)
    })

    it('show the wait and the progress, and go on after SIGKILL', async () => {
      await project.write({ [FILE]: migration('online = true') })
      const holder = await otherSession(context.scratch)
      await holder.run('begin', "update orders set note = 'b'")
      const { child, output, finished } = project.spawn([ELEGANT, 'migrate', '--lock-timeout', '50'])
      try {
        await eventually(() => output.stdout.includes('held by') || output.stderr)
        expect(output.stdout, output.stderr).to.match(/Waiting +for a lock, .* of at most 50.0 s/)
      } finally {
        child.kill('SIGKILL')
        await finished
        await endOtherSessions()
      }
      const { stdout, stderr } = await project.elegant(['migrate'])
      expect(stdout, stderr).to.match(/100% +change column orders.count\nMigrated/)
      expect(await indexNames('orders')).to.deep.equal(['orders_note_index'])
    })
  },
  servers.slice(0, 1),
)

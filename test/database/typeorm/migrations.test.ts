import { writeFile } from 'node:fs/promises'
import { expect } from 'chai'
import { DB, Model, Schema } from 'espalier/database'
import {
  Column,
  DataSource,
  Entity,
  type ObjectLiteral,
  PrimaryGeneratedColumn,
  Table,
  TableColumn,
  TableForeignKey,
} from 'typeorm'
import { engines } from '../../helpers/engines.js'
import { expectFailure } from '../../helpers/failure.js'
import { MigrationFolder } from '../../helpers/migrations.js'
import { Project } from '../../helpers/project.js'
import { onEveryEngine, rowsOf, snapshot } from '../../helpers/schema.js'

class Kiln extends Model {
  $guarded = []
}

@Entity('kilns')
class KilnEntity {
  @PrimaryGeneratedColumn() id!: number
  @Column({ type: String, default: 'x' }) name!: string
}

const classes: Function[] = (globalThis.typeOrmMigrations = [])
const id = { name: 'id', type: 'integer', isPrimary: true }

function migrationClass(name: string, members: object) {
  const type = { [name]: class {} }[name]
  Object.assign(type.prototype, members)
  return type
}

const createPots = migrationClass('CreatePots1700000000000', {
  up: (runner) => runner.createTable(new Table({ name: 'pots', columns: [id] })),
  down: (runner) => runner.dropTable('pots'),
})

const createLids = migrationClass('CreateLids1700000001000', {
  async up(runner) {
    await runner.createTable(new Table({ name: 'lids', columns: [id, { name: 'pot_id', type: 'integer' }] }))
    const key = {
      columnNames: ['pot_id'],
      referencedTableName: 'pots',
      referencedColumnNames: ['id'],
      onDelete: 'CASCADE',
    }
    await runner.createForeignKey('lids', new TableForeignKey(key))
  },
  down: (runner) => runner.dropTable('lids'),
})

const size = () => new TableColumn({ name: 'size', type: 'integer', isNullable: true })

const addSize = migrationClass('AddSize1800000000000', {
  up: (runner) => runner.addColumn('pots', size()),
  down: (runner) => runner.dropColumn('pots', 'size'),
})

onEveryEngine(
  "TypeORM's migrations",
  (context) => {
    let folder: MigrationFolder
    beforeEach(async () => (folder = await MigrationFolder.create()))
    afterEach(() => folder.remove())

    /** Writes the file under the name that TypeORM would give it. */
    function add(type: Function, file = `${type.name.slice(-13)}-${type.name.slice(0, -13)}`) {
      classes.push(type)
      return writeFile(
        folder.file(file),
        `export const Step = globalThis.typeOrmMigrations[${classes.length - 1}]\n`,
      )
    }

    /** Runs work with a data source that is TypeORM's alone. */
    async function withTypeOrm<T>(migrations: Function[], work: (source: DataSource) => Promise<T>) {
      const { dialect, url, database } = context.scratch.connection
      const type = dialect === 'sqlite' ? 'better-sqlite3' : dialect
      const source = await new DataSource({ type, url, database, migrations } as never).initialize()
      return work(source).finally(() => source.destroy())
    }

    const createKilns = () =>
      Schema.create('kilns', (table) => [table.id(), table.string('name').default('x')])
    const names = (results) => results.map(({ name }) => name)

    it('run and roll back among ours, in the order of their times', async () => {
      await add(addSize)
      await add(createLids, 'lids')
      await add(createPots)
      const ours = await folder.add('add_glaze', () =>
        Schema.table('pots', (table) => table.string('glaze').nullable()),
      )
      expect(names(await folder.migrator().migrate())).to.eql([
        '1700000000000-CreatePots',
        'lids',
        ours,
        '1800000000000-AddSize',
      ])
      expect(await Schema.getColumnListing('pots')).to.eql(['id', 'glaze', 'size'])
      await folder.migrator().rollback()
      expect(await snapshot()).to.eql({})
    })

    it('keep the rows that refer to a table which they change, either way', async () => {
      await add(createPots)
      await add(createLids)
      await folder.migrator().migrate()
      await DB.table('pots').insert({ id: 1 })
      await DB.table('lids').insert({ id: 1, pot_id: 1 })
      await add(addSize)
      await folder.migrator().migrate()
      await folder.migrator().rollback()

      const source = await DB.dataSource()
      const runner = source.createQueryRunner()
      await runner.addColumn('pots', size())
      await runner.release()
      if (context.dialect === 'sqlite') {
        const dropping = source.transaction((manager) => manager.queryRunner.dropColumn('pots', 'size'))
        await expectFailure(dropping, 'E_INVALID_TRANSACTION', 'lids')
      }
      expect(await rowsOf('lids')).to.have.length(1)
      await DB.table('pots').delete()
      expect(await rowsOf('lids')).to.eql([])
    })

    if (context.dialect === 'sqlite') {
      it('keep those rows through the raw rebuild that TypeORM generates', async () => {
        await add(createPots)
        await add(createLids)
        await folder.migrator().migrate()
        await DB.table('pots').insert({ id: 1 })
        await DB.table('lids').insert({ id: 1, pot_id: 1 })
        const up = async (runner) => {
          await runner.query('CREATE TABLE "temporary_pots" ("id" integer PRIMARY KEY, "size" integer)')
          await runner.query('INSERT INTO "temporary_pots"("id") SELECT "id" FROM "pots"')
          await runner.query('DROP TABLE "pots"')
          await runner.query('ALTER TABLE "temporary_pots" RENAME TO "pots"')
        }
        await add(migrationClass('Rebuild1800000000000', { up }))
        await folder.migrator().migrate()
        expect([await rowsOf('pots'), await rowsOf('lids')]).to.eql([
          [{ id: 1, size: null }],
          [{ id: 1, pot_id: 1 }],
        ])
      })
    }

    it('take back their writes when they fail, and list what stays', async () => {
      await createKilns()
      const up = async (runner) => {
        await runner.query('create table shards (id integer)')
        await runner.manager.insert(Kiln, { name: 'a' })
        await Kiln.create({ name: 'b' })
        throw new Error('Cracked.')
      }
      await add(migrationClass('Crack1700000000000', { up }))
      const stays = context.dialect === 'mysql'
      await expectFailure(
        folder.migrator().migrate(),
        'E_MIGRATION_FAILED',
        stays ? '1. run create table shards (id integer)\nThe' : 'no change',
      )
      expect([await Kiln.count(), await Schema.hasTable('shards'), await folder.statuses()]).to.eql([
        0,
        stays,
        ['pending'],
      ])
    })

    it('run outside a transaction when they ask to', async () => {
      let isActive
      await add(
        migrationClass('Bare1700000000000', {
          transaction: false,
          up: async (runner) => (isActive = runner.isTransactionActive),
        }),
      )
      await folder.migrator().migrate()
      expect(isActive).to.equal(false)
    })

    it('show their statements in a dry run, and write nothing', async () => {
      await add(createPots)
      await folder.migrator().migrate()
      await add(createLids)
      await add(addSize)
      const before = await snapshot()
      const steps = (await folder.migrator().migrate({ pretend: true })).flatMap((result) => result.steps)
      const sql = steps.flatMap(({ statements }) => statements).join('\n')
      expect(sql).to.match(/CREATE TABLE .lids.[^]*FOREIGN KEY[^]*.size. int/)
      expect([await snapshot(), await folder.statuses()]).to.eql([before, ['ran 1', 'pending', 'pending']])
    })

    it('cannot write in a dry run by any other way either', async () => {
      await DB.connect({ connections: { main: { ...context.scratch.connection, entities: [KilnEntity] } } })
      await createKilns()
      await Kiln.create({ name: 'old' })
      const source = await DB.dataSource()
      const early = source.createQueryRunner()
      await folder.add('write', async () => {
        await source.query('delete from kilns')
        await early.query('delete from kilns')
        await source.getRepository<ObjectLiteral>(Kiln).update({ name: 'old' }, { name: "it's $1?" })
        await source.transaction((manager) => manager.save(KilnEntity, { name: 'a' }))
        await source.manager.save(Kiln, { name: 'b' } as never)
        const runner = source.createQueryRunner()
        await runner.startTransaction()
        await runner.clearTable('kilns')
        await runner.commitTransaction()
        await runner.release()
      })
      const [{ steps }] = await folder
        .migrator()
        .migrate({ pretend: true })
        .finally(() => early.release())
      const sql = steps.flatMap(({ statements }) => statements)
      expect(sql).to.have.length(6)
      expect(sql[2]).to.match(/= 'it(''|\\')s \$1\?' WHERE .name. = 'old'$/)
      expect([...(await Kiln.pluck('name'))]).to.eql(['old'])
    })

    it('lend one of ours a runner in its transaction, whose steps are on record', async () => {
      await folder.add('both', async () => {
        await createKilns()
        const runner = (await DB.dataSource()).createQueryRunner()
        await runner.addColumn('kilns', size())
        await runner.release()
        await Kiln.create({ size: 3 })
      })
      await folder.migrator().migrate()
      expect(await Kiln.value('size')).to.equal(3)
      await expectFailure(folder.migrator().rollback(), 'E_IRREVERSIBLE_MIGRATION', 'kilns')
    })

    it("are adopted with TypeORM's history, which both then keep", async () => {
      await withTypeOrm([createPots, createLids], (source) => source.runMigrations())
      for (const type of [createPots, createLids, addSize]) await add(type)
      await folder.add('create_kilns', createKilns)
      expect(await folder.statuses()).to.eql(['ran 1', 'ran 2', 'pending', 'pending'])

      await folder.migrator().migrate()
      const addBowls = migrationClass('AddBowls1900000000000', {
        up: (runner) => runner.query('create table bowls (id integer)'),
        down: (runner) => runner.query('drop table bowls'),
      })
      const all = [createPots, createLids, addSize, addBowls]
      expect(names(await withTypeOrm(all, (source) => source.runMigrations()))).to.eql([addBowls.name])
      await add(addBowls)
      expect(await folder.statuses()).to.eql(['ran 1', 'ran 2', 'ran 3', 'ran 3', 'ran 4'])

      await folder.migrator().rollback({ batches: 3 })
      expect(Object.keys(await snapshot())).to.eql(['pots'])
      expect(names(await rowsOf('migrations'))).to.eql([createPots.name])
    })

    it('still count as run once they are rewritten as ours', async () => {
      await withTypeOrm([createPots, createLids], (source) => source.runMigrations())
      await folder.write('1700000000000-CreatePots', () => Schema.create('pots', (table) => table.id()))
      expect(await folder.statuses()).to.eql(['ran 1', 'missing 2'])
      expect(await folder.migrator().migrate()).to.eql([])
    })

    it('are not run again for a history that is kept in another table', async () => {
      await withTypeOrm([createPots], (source) => source.runMigrations())
      await DB.connect({ ...context.scratch.config, migrations: { table: 'ours' } })
      await add(createPots)
      await expectFailure(folder.migrator().migrate(), 'E_INVALID_MIGRATION_TABLE', createPots.name)
    })

    if (context.dialect === 'postgres') {
      it('find the extensions that the entities need, as in TypeORM', async () => {
        @Entity('seals')
        class Seal {
          @PrimaryGeneratedColumn('uuid') id!: string
        }
        await DB.connect({ connections: { main: { ...context.scratch.connection, entities: [Seal] } } })
        const up = (runner) =>
          runner.query('create table seals (id uuid primary key default uuid_generate_v4())')
        await add(migrationClass('Seals1700000000000', { up }))
        await folder.migrator().migrate()
        expect((await (await DB.dataSource()).manager.save(new Seal())).id).to.have.length(36)
      })
    }
  },
  engines,
)

describe('A migration file as TypeORM generates it', () => {
  it('runs by elegant migrate, as TypeScript and as compiled CommonJS', async () => {
    const project = await Project.create({
      'ormconfig.ts': `export default { connections: { main: { dialect: 'sqlite', database: 'app.sqlite' } } }`,
      'database/migrations/1700000000000-First.ts': `import { MigrationInterface, QueryRunner } from "typeorm";
        export class First1700000000000 implements MigrationInterface {
          name = 'First1700000000000'
          public async up(queryRunner: QueryRunner): Promise<void> { await queryRunner.query('create table a (id integer)') }
          public async down(queryRunner: QueryRunner): Promise<void> { await queryRunner.query('drop table a') }
        }`,
      'database/migrations/1700000000001-Second.cjs': `module.exports = { Second: class Second1700000000001 {
          async up(queryRunner) { await queryRunner.query('insert into a values (1)') }
        } }`,
    })
    try {
      const script = await project.elegant(['migrate', '--pretend'])
      expect(script.stdout, script.stderr).to.include('insert into a values (1)')
      const statements = await project.elegant(['make:statement'])
      expect(statements.stdout, statements.stderr).to.include('create table a (id integer);')
      const { stdout, stderr } = await project.elegant(['migrate'])
      expect(stdout.match(/^Migrated /gm), stderr).to.have.length(2)
    } finally {
      await project.remove()
    }
  })
})

import { appendFile } from 'node:fs/promises'
import { expect } from 'chai'
import { DB, Schema } from 'espalier/database'
import { engines } from '../../helpers/engines.js'
import { expectFailure } from '../../helpers/failure.js'
import { MigrationFolder } from '../../helpers/migrations.js'
import { columnOf, indexNames, onEveryEngine, refuses, rowsOf, snapshot } from '../../helpers/schema.js'

async function sql(...statements) {
  for (const statement of statements) await DB.statement(statement)
}

let folder
function withMigrations() {
  beforeEach(async () => (folder = await MigrationFolder.create()))
  afterEach(() => folder.remove())
}

async function ownersAndBoats() {
  await Schema.create('owners', (table) => table.id())
  await Schema.create('boats', (table) => {
    table.id()
    table.foreignId('owner_id').constrained()
  })
}

const TRIGGERS = {
  sqlite: (column) => [
    `create trigger log_sale after insert on sales begin insert into logs (amount) values (new.${column}); end`,
  ],
  postgres: (column) => [
    `create or replace function write_log() returns trigger language plpgsql
      as $$ begin insert into logs (amount) values (new.${column}); return new; end $$`,
    'create or replace trigger log_sale after insert on sales for each row execute function write_log()',
  ],
  mysql: (column) => [
    'drop trigger if exists log_sale',
    `create trigger log_sale after insert on sales for each row insert into logs (amount) values (new.${column})`,
  ],
}

onEveryEngine(
  'schemas that other tools made',
  ({ dialect }) => {
    withMigrations()

    it('takes the blueprint methods that Laravel migrations use', async () => {
      await Schema.create('notes', (table) => {
        table.numericMorphs('subject')
        table.nullableNumericMorphs('author')
        table.boolean('raised').unsigned()
        table.string('mistake')
        table.removeColumn('mistake')
      })
      await Schema.table('notes', (table) => table.removeColumn('author_type'))
      expect(await Schema.getColumnListing('notes')).to.deep.equal([
        'subject_type',
        'subject_id',
        'author_id',
        'raised',
      ])
      expect(await columnOf('notes', 'author_id')).to.include({ family: 'integer', nullable: true })
    })

    it('makes one index for unique().index(), and lets a later migration drop the other', async () => {
      await Schema.create('codes', (table) => table.string('a').unique().index())
      await Schema.table('codes', (table) => table.dropIndex('codes_a_index'))
      expect(await indexNames('codes')).to.deep.equal(['codes_a_unique'])
    })

    it('says that a changed column stays unsigned', async () => {
      await Schema.create('bins', (table) => table.smallInteger('n').unsigned())
      await folder.add('widen', () => Schema.table('bins', (table) => table.integer('n').change()))
      await folder.add('sign', () =>
        Schema.table('bins', (table) => table.integer('n').unsigned(false).change()),
      )
      const [widened, signed] = await folder.migrator().migrate()
      expect(widened.steps[0].note).to.include('bins.n stays unsigned').and.include('unsigned(false)')
      expect(signed.steps[0]).not.to.have.property('note')
    })

    it('refuses a second foreign key of one name, and undoes one of another name alone', async () => {
      await ownersAndBoats()
      const before = await snapshot()
      const again = (name?) =>
        Schema.table('boats', (table) => table.foreign('owner_id', name).on('owners').cascadeOnDelete())
      await expectFailure(again(), 'E_INVALID_SCHEMA', 'boats_owner_id_foreign')
      await folder.add('second', () => again('second_key'))
      await folder.migrator().migrate()
      const keys = await Schema.getForeignKeys('boats')
      expect(keys.map(({ name }) => name)).to.have.members(['boats_owner_id_foreign', 'second_key'])
      await folder.migrator().rollback()
      expect(await snapshot()).to.deep.equal(before)
    })

    it('keeps one index on the column of a foreign key, and puts the old one back', async () => {
      await ownersAndBoats()
      const before = await snapshot()
      await folder.add('index', () => Schema.table('boats', (table) => table.index('owner_id')))
      await folder.migrator().migrate()
      expect(await indexNames('boats')).to.deep.equal(['boats_owner_id_index'])
      await folder.migrator().rollback()
      expect(await snapshot()).to.deep.equal(before)
    })

    it('drops views and tables that refer to each other in migrate:fresh', async () => {
      await ownersAndBoats()
      await Schema.table('owners', (table) => table.foreignId('boat_id').nullable().constrained())
      await sql(
        'insert into owners (id) values (1)',
        'insert into boats values (1, 1)',
        'update owners set boat_id = 1',
      )
      await sql('create view fleet as select id, owner_id from boats')
      expect(await Schema.getColumnListing('fleet')).to.deep.equal(['id', 'owner_id'])
      await folder.migrator().fresh()
      expect(await snapshot()).to.deep.equal({})
      expect(await Schema.getViews()).to.deep.equal([])
    })

    describe('with a view and a trigger', () => {
      const sell = (column) => DB.table('sales').insert({ [column]: 5 })
      const rename = (name, from, to) => Schema.table(name, (table) => table.renameColumn(from, to))
      beforeEach(async () => {
        await sql(
          'create table sales (total integer, price integer, spare integer)',
          'create table logs (amount integer)',
        )
        await sql('create view prices as select s.price from sales s', ...TRIGGERS[dialect]('total'))
      })

      const changes = {
        'retyping a column of the view': [
          'prices',
          () => Schema.table('sales', (t) => t.bigInteger('price').change()),
        ],
        'renaming a column of the view': ['prices', () => rename('sales', 'price', 'cost')],
        'dropping a column of the view': ['prices', () => Schema.dropColumns('sales', 'price')],
        'renaming a column that the trigger reads': ['log_sale', () => rename('sales', 'total', 'sum')],
        'dropping a column that the trigger reads': ['log_sale', () => Schema.dropColumns('sales', 'total')],
        'renaming a column that the trigger writes': ['log_sale', () => rename('logs', 'amount', 'sum')],
        'renaming a table that the trigger writes': ['log_sale', () => Schema.rename('logs', 'journal')],
      }
      for (const [title, [name, change]] of Object.entries(changes)) {
        it(`breaks neither by ${title}`, async () => {
          const error = await change().catch((error) => error)
          if (error) expect(error.message).to.include(name)
          if (error) expect(error.code).to.equal('E_SCHEMA_CHANGE_FAILED')
          await sell('spare')
          expect(await DB.table('prices').count()).to.equal(1)
        })
      }

      it('changes a column that neither uses', async () => {
        await rename('sales', 'spare', 'amount')
        await sell('amount')
        expect(await rowsOf('logs')).to.have.length(1)
      })

      if (dialect === 'sqlite') return
      const mentioning = async (name) => appendFile(folder.file(name), '// log_sale\n')

      it('lets a migration replace the trigger after the rename', async () => {
        const name = await folder.add('rename', async () => {
          await rename('sales', 'total', 'sum')
          await sql(...TRIGGERS[dialect]('sum'))
        })
        await mentioning(name)
        await folder.migrator().migrate()
        await sell('sum')
        expect(await rowsOf('logs')).to.deep.equal([{ amount: 5 }])
      })

      it('fails a migration that names the trigger and leaves it broken', async () => {
        await mentioning(await folder.add('rename', () => rename('sales', 'total', 'sum')))
        await expectFailure(folder.migrator().migrate(), 'E_MIGRATION_FAILED', 'breaks the trigger log_sale')
        expect(await folder.statuses()).to.deep.equal(['pending'])
      })
    })
  },
  engines,
)

onEveryEngine(
  "PostgreSQL's own kinds of thing",
  (context) => {
    withMigrations()

    it('lists, changes and drops a partitioned table', async () => {
      await sql(
        'create table visits (day date not null, n integer) partition by range (day)',
        'create table visits_rest partition of visits default',
        'create index visits_n on visits (n)',
      )
      expect(await Schema.getTableListing()).to.deep.equal(['visits', 'visits_rest'])
      await folder.add('change', () =>
        Schema.table('visits', (table) => {
          table.bigInteger('n').change()
          table.dropIndex('visits_n')
        }),
      )
      await folder.migrator().migrate()
      await folder.migrator().rollback()
      expect(await indexNames('visits_rest')).to.have.length(1)
      await Schema.dropAllTables()
      expect(await Schema.hasTable('visits')).to.equal(false)
    })

    it('widens a sequence that the column does not own, and neither narrows nor rewinds it', async () => {
      await sql(
        'create sequence ticket_numbers as integer start 2147483647',
        "create table tickets (id integer primary key default nextval('ticket_numbers'))",
        "create table stubs (id integer primary key default nextval('ticket_numbers'))",
      )
      await Schema.table('tickets', (table) => table.bigIncrements('id').change())
      await sql('insert into tickets default values')
      await Schema.table('stubs', (table) => table.smallIncrements('id').from(5).change())
      await sql('insert into tickets default values')
      expect(await DB.table('tickets').orderBy('id').pluck('id')).to.deep.equal([2147483647, 2147483648])
    })

    it('describes a native enum, gives it a value, and puts it back', async () => {
      await sql(
        "create type cat_mood as enum ('cross', 'calm')",
        "create table cats (id serial primary key, mood cat_mood default 'calm')",
        'insert into cats default values',
      )
      const before = await columnOf('cats', 'mood')
      expect(before).to.deep.include({
        type: 'cat_mood',
        family: 'text',
        values: ['cross', 'calm'],
        default: "'calm'",
      })
      await folder.add('sleepy', () =>
        Schema.table('cats', (table) => table.enum('mood', ['calm', 'cross', 'sleepy']).change()),
      )
      const [{ steps }] = await folder.migrator().migrate()
      expect(steps[0].note).to.include('no longer has the type cat_mood')
      await sql("insert into cats (mood) values ('sleepy')")
      await expectFailure(folder.migrator().rollback(), 'E_MIGRATION_FAILED', 'sleepy')
      await sql("delete from cats where mood = 'sleepy'")
      await folder.migrator().rollback()
      expect(await columnOf('cats', 'mood')).to.deep.equal(before)
    })

    it("describes a domain by its base, and keeps its rules as the column's own", async () => {
      await sql(
        "create domain short_text as varchar(5) not null default 'none'",
        "create domain label as short_text check (value <> '')",
        'create table tags (name label)',
        "insert into tags values ('one')",
      )
      const before = await columnOf('tags', 'name')
      expect(before).to.include({
        type: 'label',
        family: 'text',
        size: 5,
        nullable: false,
        default: "'none'",
      })
      await folder.add('widen', () => Schema.table('tags', (table) => table.string('name', 20).change()))
      await folder.migrator().migrate()
      expect(await columnOf('tags', 'name')).to.include({ size: 20, nullable: false, default: "'none'" })
      expect(await refuses(DB.statement('insert into tags values (null)'))).to.equal(true)
      await folder.migrator().rollback()
      expect(await columnOf('tags', 'name')).to.deep.equal(before)
    })

    describe('with two schemas on the search path', () => {
      const inPublic = async () => ({
        rows: await DB.raw('select * from public.users'),
        history: await DB.raw('select * from public.migrations'),
        extra: await DB.raw('select public.answer() as answer, count(*) from public.settings'),
        columns: await Schema.getColumnListing('public.users'),
      })
      let before

      beforeEach(async () => {
        await folder.add('users', {
          up: () => Schema.create('users', (table) => table.id()),
          async down() {
            await Schema.dropIfExists('users')
            await Schema.dropIfExists('settings')
            await Schema.dropFn('answer')
          },
        })
        await folder.migrator().migrate()
        await sql(
          'insert into users values (7)',
          'create table settings (id integer primary key)',
          'create schema staging',
        )
        await sql('create function answer() returns integer return 42')
        before = await inPublic()
        await DB.close()
        const { url } = context.scratch.connection
        const main = {
          dialect: 'postgres',
          url: `${url}?options=${encodeURIComponent('-c search_path=staging,public')}`,
        }
        await DB.connect({ connections: { main } })
      })
      afterEach(async () => {
        await sql('drop schema staging cascade')
        await DB.close()
        await DB.connect(context.scratch.config)
      })

      it('reads and changes only the first', async () => {
        const migrator = folder.migrator()
        expect(await folder.statuses()).to.deep.equal(['pending'])
        for (const run of ['refresh', 'migrate', 'refresh', 'fresh', 'reset', 'reset', 'migrate']) {
          await migrator[run]()
          expect(await inPublic(), run).to.deep.equal(before)
        }
        expect(await rowsOf('staging.users')).to.deep.equal([])
        expect(await Schema.hasTable('settings')).to.equal(false)
      })

      it('wipes a view that a cascade has taken without reaching its namesake', async () => {
        await sql(
          'create table a (id integer)',
          'create view settings as table a',
          'create table users () inherits (a)',
        )
        await Schema.dropAllTables()
        expect(await inPublic()).to.deep.equal(before)
      })

      it('changes a table of the second only by its full name, but lets a key refer to one', async () => {
        await expectFailure(
          Schema.table('users', (table) => table.string('name').nullable()),
          'E_UNKNOWN_TABLE',
          "'public.users'",
        )
        await Schema.create('choices', (table) => table.foreignId('setting_id').constrained())
        expect((await Schema.getForeignKeys('choices'))[0].foreignTable).to.equal('public.settings')
      })

      it("refuses a wipe that would take another schema's column", async () => {
        await sql("create type mood as enum ('calm')", 'alter table public.users add moods mood[]')
        await expectFailure(Schema.dropAllTables(), 'E_DATA_LOSS', 'public.users.moods')
      })
    })
  },
  engines.filter(({ dialect }) => dialect === 'postgres'),
)

import { writeFile } from 'node:fs/promises'
import { expect } from 'chai'
import { DB, Model, Schema } from 'espalier/database'
import {
  Between,
  Column,
  DefaultNamingStrategy,
  Entity,
  JoinColumn,
  JoinTable,
  Like,
  ManyToMany,
  ManyToOne,
  type ObjectLiteral,
  OneToMany,
  PrimaryColumn,
  PrimaryGeneratedColumn,
  VersionColumn,
} from 'typeorm'
import { enginesAndClients } from '../../helpers/engines.js'
import { expectFailure } from '../../helpers/failure.js'
import { MigrationFolder } from '../../helpers/migrations.js'
import { withTables } from './suite.js'

class Crew extends Model {
  $table = 'Crew'
  $primaryKey = 'CrewId'
  $guarded = []
  $softDeletes = true
  $dateFormat = 'U'
  boss() {
    return this.belongsTo(Crew, 'BossId')
  }
  staff() {
    return this.hasMany(Crew, 'BossId')
  }
  friends() {
    return this.belongsToMany(Crew, 'crew_friends', 'one', 'other')
  }
}

class Pilot extends Crew {
  $casts = { notes: 'json' }
  static booted() {
    this.addGlobalScope('pilots', (query) => query.where('save', 'pilot').orWhere('save', 'captain'))
  }
}

class Cadet extends Crew {
  $table = 'cadets'
  $softDeletes = false
}

class Shift extends Model {
  $guarded = []
  static booted() {
    this.addGlobalScope('open', (query) => query.whereIn('day', [1, 2]))
  }
}

class Dock extends Model {}

@Entity('ships')
class Ship {
  @PrimaryColumn({ type: Number }) id!: number
  @Column({ type: String }) callSign!: string
  @VersionColumn({ type: Number }) version!: number
  @ManyToMany(() => Crew)
  @JoinTable({ name: 'ship_crew', joinColumn: { name: 'ship' }, inverseJoinColumn: { name: 'crew' } })
  crew!: object[]
  @ManyToOne(() => Dock) @JoinColumn({ name: 'dock_id' }) dock!: object
}

@Entity('berths')
class Berth {
  @PrimaryGeneratedColumn({ type: 'bigint' }) id!: string
  @ManyToOne(() => Berth, 'children') @JoinColumn({ name: 'parent_id' }) parent!: object
  @OneToMany(() => Berth, 'parent') children!: object[]
}

class SnakeCase extends DefaultNamingStrategy {
  columnName(property: string, given?: string) {
    return given ?? property.replace(/[A-Z]/g, (letter) => `_${letter.toLowerCase()}`)
  }
}

const tables = {
  Crew: (table) => {
    table.id('CrewId')
    table.bigInteger('BossId').nullable()
    for (const name of ['save', 'notes']) table.string(name).nullable()
    for (const name of ['created_at', 'updated_at', 'deleted_at', 'hours']) table.integer(name).nullable()
  },
  cadets: (table) => [table.id('CrewId'), table.string('school')],
  crew_friends: (table) => [table.bigInteger('one'), table.bigInteger('other')],
  shifts: (table) => [
    table.integer('day'),
    table.string('post'),
    table.integer('hands'),
    table.primary(['day', 'post']),
  ],
  ships: (table) => [
    table.integer('id').primary(),
    table.string('call_sign'),
    table.integer('version'),
    table.integer('dock_id').nullable(),
  ],
  berths: (table) => [table.id(), table.bigInteger('parent_id').nullable()],
  ship_crew: (table) => [table.integer('ship'), table.bigInteger('crew')],
}

withTables(
  'Untidy models in repositories',
  tables,
  (context) => {
    const repository = (model) => context.source.getRepository<ObjectLiteral>(model)
    const keys = (models) => Array.from(models, (model: Model) => model.getKey())

    it('join their own table', async () => {
      await Crew.insert([{ CrewId: 1 }, { CrewId: 2, BossId: 1 }, { CrewId: 3, BossId: 1 }])
      await repository(Crew).save({ CrewId: 2, friends: [{ CrewId: 3 }] })
      const found = await repository(Crew).findOne({
        where: { CrewId: 2 },
        relations: { boss: { staff: true }, friends: true },
        order: { boss: { staff: { CrewId: 'ASC' } } },
      })
      expect([keys(found.$$boss.$$staff), keys(found.$$friends)]).to.eql([[2, 3], [3]])
    })

    it("keep their date format, and a column that has a method's name", async () => {
      const { CrewId } = await repository(Crew).save({ save: 'cook', hours: 1 })
      await repository(Crew).increment({ save: Like('c%') }, 'hours', 2)
      const around = Between(new Date(Date.now() - 3_600_000), new Date(Date.now() + 3_600_000))
      expect(await repository(Crew).sum('hours', { created_at: around })).to.equal(3)
      await repository(Crew).softDelete(CrewId)
      const row = await DB.table('Crew').first()
      expect(row.save).to.equal('cook')
      for (const name of ['created_at', 'updated_at', 'deleted_at'])
        expect(row[name]).to.be.closeTo(Date.now() / 1000, 3600)
    })

    it('have their own table, casts and scopes when one extends another', async () => {
      await repository(Pilot).insert([{ save: 'pilot', notes: [1] }, { save: 'cook' }])
      await repository(Cadet).save({ school: 'north' })
      const pilots = await repository(Pilot).find()
      expect(pilots.map((pilot) => [pilot.constructor, pilot.notes])).to.eql([[Pilot, [1]]])
      expect((await repository(Crew).findOneBy({ save: 'pilot' })).notes).to.equal('[1]')
      expect((await repository(Cadet).find())[0].getAttributes()).to.have.keys('CrewId', 'school')
    })

    it('go by every column of a composite key, under a scope and a lock', async () => {
      const all = [1, 2, 3].flatMap((day) => ['a', 'b'].map((post) => ({ day, post, hands: 0 })))
      await repository(Shift).insert(all)
      await repository(Shift).save({ day: 1, post: 'b', hands: 5 })
      await repository(Shift).remove({ day: 2, post: 'a' })
      await repository(Shift).update({ post: 'a' }, { hands: 1 })
      expect([...(await DB.table('shifts').orderBy('day').orderBy('post').pluck('hands'))]).to.eql([
        1, 5, 0, 0, 0,
      ])
      if (context.dialect === 'sqlite') return
      const locked = () => repository(Shift).find({ lock: { mode: 'pessimistic_write' } })
      expect(await DB.transaction(locked)).to.have.length(3)
    })

    it("are in an entity's many-to-many relation, under its naming strategy", async () => {
      const crew = [await Crew.create({ hours: 1 }), await Crew.create({ hours: 2 })]
      const ship = await repository(Ship).save({ id: 1, callSign: 'a', crew })
      await repository(Ship).save({ ...ship, callSign: 'b', crew: crew.slice(1) })
      await repository(Ship).save({ id: 1, crew: [{ CrewId: String(crew[1].getKey()) }] })
      for (const relationLoadStrategy of ['join', 'query'] as const) {
        const [found] = await repository(Ship).find({ relations: { crew: true }, relationLoadStrategy })
        expect([found.callSign, found.version, keys(found.crew)]).to.eql(['b', 2, [crew[1].getKey()]])
      }
    })

    // TypeORM has no generated bigint key on SQLite.
    if (context.dialect !== 'sqlite') {
      it("leave an entity's own bigint keys matching, however it loads its relations", async () => {
        const [parent, child] = await repository(Berth).save([{}, {}])
        await repository(Berth).save({ id: child.id, parent })
        await repository(Berth).save({ id: parent.id, children: [{ id: child.id }] })
        for (const relationLoadStrategy of ['join', 'query'] as const) {
          const found = await repository(Berth).find({
            relations: { parent: true, children: true },
            order: { id: 'ASC' },
            relationLoadStrategy,
          })
          expect([found[0].children[0]?.id, found[1].parent?.id]).to.eql([child.id, parent.id])
        }
      })
    }

    it('give no half-read model to an entity, when their table came after the data source', async () => {
      await context.connect()
      const folder = await MigrationFolder.create()
      const source = `export class Docks1700000000000 {
        up(runner) { return runner.query('create table docks (id integer primary key, name text)') }
      }`
      await writeFile(folder.file('docks'), source)
      try {
        await folder.migrator().migrate()
        await DB.raw(`insert into docks values (1, 'east')`)
        await repository(Ship).insert({ id: 1, callSign: 'a', dock: { id: 1 } })
        const find = () => repository(Ship).find({ relations: { dock: true } })
        await expectFailure(find(), 'E_DATA_SOURCE_NOT_READY', 'Dock')
        await DB.dataSource()
        expect((await find())[0].dock.name).to.equal('east')
      } finally {
        await Schema.dropIfExists('docks')
        await folder.remove()
      }
    })
  },
  {
    settings: { entities: [Crew, Pilot, Cadet, Shift, Ship, Berth], namingStrategy: new SnakeCase() },
    where: enginesAndClients,
  },
)

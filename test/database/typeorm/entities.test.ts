import { expect } from 'chai'
import { DatabaseManager, DB, Model } from 'espalier/database'
import {
  Column,
  CreateDateColumn,
  Entity,
  EntitySchema,
  EventSubscriber,
  JoinColumn,
  ManyToOne,
  type ObjectLiteral,
  PrimaryGeneratedColumn,
} from 'typeorm'
import { expectFailure } from '../../helpers/failure.js'
import { Project } from '../../helpers/project.js'
import { undo, undone, withTables } from './suite.js'

class Shopper extends Model {
  $guarded = []
}

class Trace extends Model {
  $guarded = []
}

@Entity('baskets')
class Basket {
  @PrimaryGeneratedColumn() id!: number
  @Column({ type: String }) label!: string
  @Column({ type: 'bigint', nullable: true }) total!: string
  @Column({ type: Date, nullable: true }) paid_at!: Date
  @CreateDateColumn() created_at!: Date
  @ManyToOne(() => Shopper, { cascade: ['insert'] }) @JoinColumn({ name: 'shopper_id' }) shopper!: object
}

const Coupon = new EntitySchema<ObjectLiteral>({
  name: 'Coupon',
  tableName: 'coupons',
  columns: { id: { type: Number, primary: true } },
})

const heard: string[] = []

@EventSubscriber()
class Tracing {
  async afterInsert({ metadata, entity }) {
    if (metadata.target === Trace) return
    await Trace.create({ what: `${metadata.name} ${entity.label ?? entity.name}` })
    if (entity.label === 'bad') throw undo
  }
  beforeUpdate({ databaseEntity, entity, updatedColumns }) {
    heard.push(`${updatedColumns.map((each) => each.propertyName)}: ${databaseEntity.name} to ${entity.name}`)
  }
  afterTransactionCommit() {
    heard.push('commit')
  }
  afterTransactionRollback() {
    heard.push('rollback')
  }
}

const tables = {
  shoppers: (table) => [table.id(), table.string('name'), table.timestamps()],
  baskets: (table) => {
    table.increments('id')
    table.string('label')
    table.bigInteger('total').nullable()
    table.dateTime('paid_at').nullable()
    table.timestamp('created_at').useCurrent()
    table.foreignId('shopper_id').nullable().constrained()
  },
  coupons: (table) => table.integer('id').primary(),
  traces: (table) => [table.id(), table.string('what')],
}

const traces = async () => [...(await Trace.orderBy('id').pluck('what'))]

withTables(
  '@Entity classes beside models',
  tables,
  (context) => {
    const baskets = () => context.source.getRepository(Basket)
    beforeEach(() => (heard.length = 0))

    it('share one connection and one transaction', async () => {
      await undone(
        DB.transaction(async () => {
          await baskets().save({ label: 'a' })
          await context.source.getRepository(Coupon).insert({ id: 1 })
          expect([await DB.table('baskets').count(), await DB.table('coupons').count()]).to.eql([1, 1])
          throw undo
        }),
      )
      expect([await baskets().count(), await context.source.getRepository(Coupon).count()]).to.eql([0, 0])
    })

    it('can refer to a model, and insert it by a cascade', async () => {
      const shopper: ObjectLiteral = new Shopper({ name: 'ann' })
      await baskets().save({ label: 'a', shopper })
      await shopper.update({ name: 'bea' })
      const [basket] = await baskets().find({ relations: { shopper: true } })
      expect(basket.shopper)
        .to.be.instanceOf(Shopper)
        .and.include({ id: shopper.id, name: 'bea', exists: true })
      expect(basket.shopper.created_at).to.be.instanceOf(Date)
      expect(await Shopper.count()).to.equal(1)
    })

    it("read and write the same instants as models, whatever the process's time zone", async () => {
      const zone = process.env.TZ
      process.env.TZ = 'Asia/Kolkata'
      try {
        const paid_at = new Date('2025-06-01T12:00:00Z')
        const saved = await baskets().save({ label: 'a', paid_at, total: '12' })
        const row = await DB.table('baskets').first()
        const found = await baskets().findOneByOrFail({ paid_at })
        expect([row.paid_at, found.paid_at]).to.eql([paid_at, paid_at])
        expect([saved.created_at, found.created_at]).to.eql([row.created_at, row.created_at])
        expect(found.total).to.equal(context.dialect === 'sqlite' ? 12 : '12')
      } finally {
        if (zone === undefined) delete process.env.TZ
        else process.env.TZ = zone
      }
    })

    it("have subscribers whose own writes are in the save's transaction", async () => {
      await baskets().save({ label: 'good' })
      await undone(baskets().save({ label: 'bad' }))
      await baskets().insert({ label: 'plain' })
      expect(await traces()).to.eql(['Basket good', 'Basket plain'])
      expect(heard).to.eql(['commit', 'rollback'])
    })

    it('have subscribers that hear of models in repositories', async () => {
      const shoppers = context.source.getRepository<ObjectLiteral>(Shopper)
      const { id } = await shoppers.save({ name: 'ann' })
      await shoppers.save({ id, name: 'bea' })
      expect([await traces(), heard]).to.eql([['Shopper ann'], ['commit', 'name: ann to bea', 'commit']])
    })

    it('have subscribers that hear how DB.transaction ends', async () => {
      await DB.transaction(async () => {
        await baskets().save({ label: 'a' })
        heard.push('saved')
      })
      await undone(context.source.transaction((manager) => manager.save(Basket, { label: 'bad' })))
      expect(heard).to.eql(['saved', 'commit', 'rollback'])
    })
  },
  { settings: { entities: [Basket, Coupon], subscribers: [Tracing], pool: { max: 1 } } },
)

describe('@Entity classes in an application', () => {
  it('are found in app/, with subscribers that are injected', async () => {
    const project = await Project.create({
      'ormconfig.ts': `export default { connections: { main: { dialect: 'sqlite', database: ':memory:' } } }`,
      'app/entities/tag.ts': `import { BaseEntity, Column, Entity, PrimaryGeneratedColumn } from 'typeorm'
        @Entity('tags') export class Tag extends BaseEntity {
          @PrimaryGeneratedColumn() id!: number
          @Column() title!: string
        }`,
      'app/subscribers/shouting.ts': `import { Config } from 'espalier'
        import { EventSubscriber } from 'typeorm'
        @EventSubscriber() export class Shouting {
          constructor(private config: Config) {}
          beforeInsert({ entity }) { entity.title += this.config.get('mark') }
        }`,
      'main.ts': `import { createApp, DB } from 'espalier'
        import { Tag } from './app/entities/tag.js'
        const app = await createApp({ root: import.meta.dirname, config: { mark: '!' } })
        await DB.raw('create table tags (id integer primary key, title text)')
        await Object.assign(new Tag(), { title: 'news' }).save()
        console.log(JSON.stringify(await Tag.find()))
        await app.close()`,
    })
    const { stdout, stderr } = await project.start('main.ts').finished.finally(() => project.remove())
    expect(stdout, stderr).to.include('[{"id":1,"title":"news!"}]')
  })

  it('are listed as classes, not as file patterns', async () => {
    const main = {
      dialect: 'sqlite' as const,
      database: ':memory:',
      entities: ['dist/**/*.entity.js'] as never,
    }
    await expectFailure(() => new DatabaseManager({ connections: { main } }), 'E_DATABASE_CONFIG', 'app/')
  })
})

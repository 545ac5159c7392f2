import { expect } from 'chai'
import { DB, Model } from 'espalier/database'
import { In, MissingDeleteDateColumnError, type ObjectLiteral } from 'typeorm'
import assert from 'node:assert/strict'
import { expectFailure } from '../../helpers/failure.js'
import { testApp } from '../../helpers/test-app.js'
import { json, queriesOf } from '../helpers/database.js'
import { undo, undone, withTables } from './suite.js'

let team: string | undefined

class Writer extends Model {
  $guarded = []
  $hidden = ['secret']
  $softDeletes = true
  $casts = { tastes: 'json' }
  static booted() {
    this.addGlobalScope('team', (query) => team && query.where('team', team))
  }
  getNameAttribute(name) {
    return name?.toUpperCase()
  }
  novels() {
    return this.hasMany(Novel)
  }
  longNovels() {
    return this.hasMany(Novel).where('pages', '>', 300)
  }
  latestNovel() {
    return this.hasOne(Novel).latestOfMany()
  }
  remarks() {
    return this.morphMany(Remark, 'subject')
  }
  blurbs() {
    return this.hasManyThrough(Blurb, Novel)
  }
  dropNovels() {
    return this.novels().delete()
  }
}

class Novel extends Model {
  $guarded = []
  writer() {
    return this.belongsTo(Writer)
  }
  formerWriter() {
    return this.belongsTo(Writer, 'writer_id').withTrashed()
  }
  blurb() {
    return this.hasOne(Blurb)
  }
  genres() {
    return this.belongsToMany(Genre).withTimestamps()
  }
  mainGenres() {
    return this.belongsToMany(Genre).wherePivot('main', true)
  }
  remarks() {
    return this.morphMany(Remark, 'subject')
  }
}

class Blurb extends Model {
  $guarded = []
}

class Genre extends Model {
  $guarded = []
  $primaryKey = 'Code'
  $keyType = 'uuid'
  $incrementing = false
}

class Remark extends Model {
  $guarded = []
  subject() {
    return this.morphTo()
  }
}

const tables = {
  writers: (table) => {
    table.id()
    table.string('name')
    table.string('team').default("o'red")
    table.string('secret').default('s3')
    table.boolean('active').default(true)
    table.text('tastes').nullable()
    table.string('from').nullable()
    table.timestamps()
    table.softDeletes()
  },
  novels: (table) => [
    table.id(),
    table.foreignId('writer_id').nullable().constrained(),
    table.integer('pages').default(100),
  ],
  blurbs: (table) => [table.id(), table.foreignId('novel_id')],
  genres: (table) => [table.string('Code', 36).primary(), table.string('title').unique(), table.timestamps()],
  genre_novel: (table) => {
    table.foreignId('novel_id')
    table.string('genre_Code', 36)
    table.boolean('main').default(false)
    table.timestamps()
  },
  remarks: (table) => [table.id(), table.morphs('subject')],
}

const rows = (table: string) => DB.table(table).orderBy('id').get()
const column = async (table: string, name: string) => [...(await DB.table(table).orderBy('id').pluck(name))]
const keysOf = (related) =>
  [related ?? []]
    .flat()
    .map((model) => model.getKey())
    .sort((left, right) => String(left).localeCompare(right))

withTables(
  "Models in TypeORM's repositories",
  tables,
  (context) => {
    const writers = () => context.source.getRepository<ObjectLiteral>(Writer)
    const novels = () => context.source.getRepository<ObjectLiteral>(Novel)
    const genres = () => context.source.getRepository<ObjectLiteral>(Genre)
    afterEach(() => (team = undefined))

    it('has the keys, defaults, timestamps, soft deletes and relations in its metadata', async () => {
      const { metadata } = writers()
      const names = (columns) => columns.map((each) => each.propertyName)
      expect(names(metadata.generatedColumns)).to.eql(['id'])
      expect(names(metadata.columns.filter((each) => each.default))).to.include.members([
        'team',
        'secret',
        'active',
      ])
      expect(names([metadata.createDateColumn, metadata.updateDateColumn, metadata.deleteDateColumn])).to.eql(
        ['created_at', 'updated_at', 'deleted_at'],
      )
      expect(names(metadata.relations)).to.have.members([
        'novels',
        'longNovels',
        'latestNovel',
        'remarks',
        'blurbs',
      ])
      expect(novels().metadata.findRelationWithPropertyPath('genres').joinTableName).to.equal('genre_novel')
      expect((await context.source.driver.createSchemaBuilder().log()).upQueries).to.eql([])
    })

    it('updates only what was changed, of the row that was found', async () => {
      const { id } = await Writer.create({ name: 'ann', tastes: { tea: 1 } })
      const found = await writers().findOneBy({ name: 'ann' })
      await DB.table('writers').update({ team: 'blue' })
      found.tastes.tea = 2
      expect(await writers().save(found)).to.equal(found)
      expect(found.isDirty()).to.equal(false)
      expect((await rows('writers'))[0]).to.include({ id, name: 'ann', team: 'blue', tastes: '{"tea":2}' })
      expect(await queriesOf(() => writers().save(found))).to.eql([])
    })

    it('saves a column that was not selected, and leaves the others alone', async () => {
      await Writer.create({ name: 'ann', tastes: [1] })
      const [found] = await writers().find({ select: { id: true } })
      await writers().save(writers().merge(found, { team: 'blue' }))
      expect((await rows('writers'))[0]).to.include({ name: 'ann', team: 'blue', tastes: '[1]' })
    })

    it('makes a saved model exist, with its defaults, timestamps and key, until a rollback', async () => {
      const writer = await writers().save(writers().create({ name: 'ann' }))
      expect(writer).to.include({ exists: true, active: true, team: "o'red" })
      expect(writer.created_at).to.be.instanceOf(Date)
      await writer.update({ name: 'bea' })
      expect(await column('writers', 'name')).to.eql(['bea'])
      expect((await genres().save({ title: 'Crime' })).Code).to.have.length(36)

      const lost = writers().create({ name: 'cy' })
      await undone(
        context.source.transaction((manager) => manager.save(lost).then(() => Promise.reject(undo))),
      )
      expect(lost.exists).to.equal(false)
    })

    it('takes an object with a key for that row, and hands back no hidden value', async () => {
      const saved = await writers().save({ name: 'ann' })
      expect(saved).to.include({ active: true }).and.not.have.property('secret')
      await writers().save({ id: saved.id, active: false })
      await writers().save(writers().create({ id: saved.id, team: 'blue' }))
      await writers().save(await writers().preload({ id: saved.id, secret: 'new' }))
      expect(await rows('writers')).to.have.length(1)
      expect((await rows('writers'))[0]).to.include({
        name: 'ann',
        active: false,
        team: 'blue',
        secret: 'new',
      })
      expect(json(await writers().find())[0])
        .to.include({ name: 'ANN' })
        .and.not.have.property('secret')
    })

    it('saves a list whole or not at all', async () => {
      await assert.rejects(genres().save([{ title: 'Crime' }, { title: 'Crime' }]))
      expect(await Genre.count()).to.equal(0)
    })

    it("fires the model's events, and says so when a listener stops the write", async () => {
      const heard: string[] = []
      class Quiet extends Model {
        $table = 'blurbs'
      }
      Quiet.observe({
        retrieved: () => void heard.push('retrieved'),
        creating: (blurb: ObjectLiteral) => blurb.novel_id !== 0,
        created: () => void heard.push('created'),
      })
      const blurbs = (await DB.dataSource()).getRepository<ObjectLiteral>(Quiet)
      await blurbs.save({ novel_id: 1 })
      await blurbs.save({ novel_id: 2 }, { listeners: false })
      await blurbs.findBy({ novel_id: 1 })
      expect(heard).to.eql(['created', 'retrieved'])
      await expectFailure(blurbs.save({ novel_id: 0 }), 'E_MODEL_NOT_SAVED', 'stopped')
    })

    it('inserts and updates in bulk with defaults, timestamps, casts and given keys', async () => {
      const given: ObjectLiteral[] = [
        { name: 'ann', tastes: { a: 1 } },
        { name: 'bea', active: false },
      ]
      const { identifiers } = await writers().insert(given)
      const [ann, bea] = await Writer.orderBy('id').get()
      expect([identifiers, given.map(({ id }) => id)]).to.eql([
        [{ id: ann.id }, { id: bea.id }],
        [ann.id, bea.id],
      ])
      expect([ann, bea].map((each: ObjectLiteral) => [each.active, each.team, each.tastes])).to.eql([
        [true, "o'red", { a: 1 }],
        [false, "o'red", null],
      ])
      expect(ann.created_at).to.be.instanceOf(Date)

      const keyed = await writers().insert([
        { id: 9002, name: 'dee' },
        { id: 9001, name: 'cy' },
      ])
      expect(keyed.identifiers).to.eql([{ id: 9002 }, { id: 9001 }])
      await DB.table('writers').update({ updated_at: new Date(5000) })
      await writers().update({ id: 9001 }, { tastes: ['x'], name: () => 'upper(name)' })
      const cy = await Writer.findOrFail(9001)
      expect(cy.getAttributes()).to.deep.include({ name: 'CY', tastes: ['x'] })
      expect(cy.updated_at.getTime()).to.be.above(5000)
    })

    it("upserts without losing a row's key or creation time", async () => {
      const first: ObjectLiteral = await Genre.create({
        title: 'Crime',
        created_at: new Date(1000),
        updated_at: new Date(1000),
      })
      await genres().upsert([{ title: 'Crime' }, { title: 'Verse' }], ['title'])
      const [crime, verse]: ObjectLiteral[] = await Genre.orderBy('title').get()
      expect([crime.Code, crime.created_at, verse.Code.length]).to.eql([first.Code, new Date(1000), 36])
      expect(crime.updated_at.getTime()).to.be.above(1000)
    })

    it('neither upserts nor clears a row that a global scope hides', async () => {
      const theirs: ObjectLiteral = await Writer.create({ name: 'theirs', team: 'blue' })
      const ours: ObjectLiteral = await Writer.create({
        name: 'ours',
        team: 'red',
        updated_at: new Date(1000),
      })
      team = 'red'
      const taking = { id: theirs.id, name: 'taken', team }
      await assert.rejects(writers().upsert(taking, ['id']), { code: 'E_UPSERT_CONFLICT' })
      const skipping = { conflictPaths: ['id'], skipUpdateIfNoValuesChanged: true }
      await assert.rejects(writers().upsert(taking, skipping), { code: 'E_INVALID_QUERY' })
      await assert.rejects(writers().clear(), { code: 'E_INVALID_QUERY' })

      await writers().upsert({ id: ours.id, name: 'renamed', tastes: ['x'] }, ['id'])
      const runner = context.source.createQueryRunner()
      await runner.startTransaction()
      await runner.manager.upsert<ObjectLiteral>(Writer, { id: ours.id, name: 'undone' }, ['id'])
      await runner.rollbackTransaction()
      await runner.release()

      expect(await column('writers', 'name')).to.eql(['theirs', 'renamed'])
      await ours.refresh()
      expect(ours.tastes).to.eql(['x'])
      expect(ours.updated_at.getTime()).to.be.above(1000)
    })

    it('removes, soft-removes and recovers', async () => {
      const [ann, bea, cy] = await writers().save(
        ['ann', 'bea', 'cy'].map((name) => writers().create({ name })),
      )
      await writers().softRemove(ann)
      await writers().softDelete(bea.id)
      await writers().remove(cy)
      expect([ann.trashed(), cy.exists, await writers().count(), await Writer.onlyTrashed().count()]).to.eql([
        true,
        false,
        0,
        2,
      ])
      expect(await writers().find({ withDeleted: true })).to.have.length(2)
      await writers().recover({ id: ann.id })
      await writers().restore(bea.id)
      expect(await Writer.count()).to.equal(2)
      await assert.rejects(novels().softRemove({ id: 1 }), MissingDeleteDateColumnError)
    })

    it('holds every read and write to the global scopes', async () => {
      const red = await Writer.create({ name: 'ann' })
      const blue = await Writer.create({ name: 'bea', team: 'blue' })
      await Novel.insert([{ writer_id: red.id }, { writer_id: blue.id }])
      team = "o'red"
      const either = () =>
        writers()
          .createQueryBuilder('w')
          .where('w.name = :a', { a: 'bea' })
          .orWhere('w.name = :b', { b: 'ann' })
      const nested = novels()
        .createQueryBuilder('n')
        .where((query) => `n.writer_id IN ${query.subQuery().select('w.id').from(Writer, 'w').getQuery()}`)
      expect([
        await writers().count(),
        await writers().existsBy({ id: blue.id }),
        (await either().getMany()).length,
        (await writers().findAndCount({ relations: { novels: true }, take: 5 })).map(
          (each: ObjectLiteral) => each.length ?? each,
        ),
        await nested.getCount(),
        await novels().countBy({ writer: { name: 'bea' } }),
        (await novels().find({ relations: { writer: true }, order: { id: 'ASC' } })).map(
          (novel) => novel.$$writer?.id,
        ),
      ]).to.eql([1, false, 1, [1, 1], 1, 0, [red.id, undefined]])

      await writers().update({ id: In([red.id, blue.id]) }, { active: false })
      await writers().softDelete(blue.id)
      await writers().delete(blue.id)
      await writers().remove({ id: blue.id })
      await assert.rejects(writers().save({ id: blue.id, name: 'taken' }))
      expect(
        (await rows('writers')).map(({ name, active, deleted_at }) => [name, active, deleted_at]).slice(0),
      ).to.eql([
        ['ann', false, null],
        ['bea', true, null],
      ])
    })

    it('refuses to pass over a scope that it cannot wait for', async () => {
      class Late extends Model {
        $table = 'blurbs'
        static booted() {
          this.addGlobalScope('late', async (query) => query.where('novel_id', await Promise.resolve(1)))
        }
      }
      await expectFailure(context.source.getRepository(Late).find(), 'E_INVALID_QUERY', 'async scope')
    })

    it('joins each relation to the same rows that the model loads', async () => {
      let seed = 20_261
      const random = (below: number) => ((seed = (Math.imul(seed, 1664525) + 1013904223) >>> 0) >>> 8) % below
      const ids = [1, 2, 3, 4, 5, 6]
      const twice = [...ids, ...ids]
      await Writer.insert(
        ids.map((id) => ({
          id,
          name: 'w',
          team: id % 3 ? 'red' : 'blue',
          deleted_at: id === 2 ? new Date() : null,
        })),
      )
      await Novel.insert(
        twice.map((_, at) => ({ id: at + 1, writer_id: random(7) || null, pages: random(600) })),
      )
      await Blurb.insert(ids.map((id) => ({ novel_id: id * 2 })))
      await Genre.insert(ids.map((id) => ({ Code: `g${id}`, title: `g${id}` })))
      await DB.table('genre_novel').insert(
        twice.map((id, at) => ({ novel_id: random(4) + 1, genre_Code: `g${id}`, main: at < 5 })),
      )
      await Remark.insert(
        twice.map((id, at) => ({ subject_id: id, subject_type: at < 5 ? 'Writer' : 'Novel' })),
      )

      const relations: [typeof Model, string[]][] = [
        [Writer, ['novels', 'longNovels', 'latestNovel', 'remarks', 'blurbs']],
        [Novel, ['writer', 'formerWriter', 'blurb', 'genres', 'mainGenres', 'remarks']],
      ]
      for (team of [undefined, 'red']) {
        for (const [model, names] of relations) {
          for (const name of names) {
            const outline = (models) =>
              Array.from(models, (each: ObjectLiteral) => [each.id, [...new Set(keysOf(each[`$$${name}`]))]])
            const expected = outline(await model.with(name).orderBy('id').get())
            const repository = context.source.getRepository<ObjectLiteral>(model)
            const joined = repository
              .createQueryBuilder('Own')
              .leftJoinAndSelect(`Own.${name}`, 'Other')
              .orderBy('Own.id')
            const found = repository.find({
              relations: { [name]: true },
              order: { id: 'ASC' },
              take: 50,
              relationLoadStrategy: 'query',
            })
            expect(outline(await found), name).to.eql(expected)
            expect(outline(await joined.getMany()), name).to.eql(expected)
            expect(
              expected.some(([, keys]) => keys.length > 0),
              name,
            ).to.equal(true)
          }
        }
      }
    })

    it('gives joined models that are clean, keep their methods, and hide their hidden values', async () => {
      const { id } = await Writer.create({ name: 'ann' })
      await Novel.create({ writer_id: id })
      const [novel] = await novels().find({ relations: { writer: true } })
      expect([novel.isDirty(), novel.$$writer.exists, await novel.writer().count()]).to.eql([false, true, 1])
      expect(json(novel).writer).to.include({ name: 'ANN' }).and.not.have.property('secret')
      novel.writer_id = null
      await novels().save(novel)
      expect(await column('novels', 'writer_id')).to.eql([null])
    })

    it('saves owners and pivot lists, and refuses children', async () => {
      const writer = writers().create({ name: 'ann' })
      const [crime, verse] = await genres().save([{ title: 'Crime' }, { title: 'Verse' }])
      const novel = novels().create({ writer, genres: [crime, verse] })
      await expectFailure(novels().save(novel), 'E_MODEL_NOT_SAVED', 'Save it first')
      await context.source.manager.save([writer, novel])
      await novels().save({ id: novel.id, genres: [verse] })
      await novels().save({ writer: { id: writer.id } })
      await novels().save(Object.assign(novels().create(), { writer }))
      expect(await column('novels', 'writer_id')).to.eql([writer.id, writer.id, writer.id])
      expect([...(await DB.table('genre_novel').whereNotNull('created_at').pluck('genre_Code'))]).to.eql([
        verse.Code,
      ])

      await expectFailure(
        writers().save({ name: 'bea', novels: [{ pages: 1 }] }),
        'E_INVALID_QUERY',
        'novels()',
      )
      const relation = (name: string) => writers().createQueryBuilder().relation(name).of(writer)
      expect(await relation('novels').loadMany()).to.have.length(3)
      await expectFailure(relation('longNovels').loadMany(), 'E_INVALID_QUERY', 'conditions')
      expect(await Writer.count()).to.equal(1)
    })

    it('keeps every value of an insert into a pivot table', async () => {
      await context.source
        .createQueryBuilder()
        .insert()
        .into('genre_novel')
        .values({ novel_id: 1, genre_Code: 'g', main: true })
        .execute()
      expect(await DB.table('genre_novel').value('main')).to.equal(true)
    })
  },
  { settings: { entities: [Writer, Novel] } },
)

describe("A hashed attribute in TypeORM's repositories", () => {
  it('is never stored as it was given', async () => {
    class Login extends Model {
      $casts = { password: 'hashed' }
    }
    await testApp({
      config: { database: { connections: { main: { dialect: 'sqlite', database: ':memory:' } } } },
    })
    await DB.raw('create table logins (id integer primary key, password text)')
    const logins = DB.dataSource().getRepository<ObjectLiteral>(Login)
    await logins.save({ password: 'first' })
    await logins.insert([{ password: 'second' }, {}])
    await logins.update(3, { password: 'third' })
    const passwords = await column('logins', 'password')
    expect(passwords).to.have.length(3)
    for (const password of passwords) expect(password).to.match(/^\$/)
  })
})

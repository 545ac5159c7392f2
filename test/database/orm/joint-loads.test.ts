import { expect } from 'chai'
import { DatabaseManager, DB, Model, Tenant } from 'espalier/database'
import { engines } from '../../helpers/engines.js'
import { expectFailure } from '../../helpers/failure.js'
import { createTables, json, onEachEngine, queriesOf, times } from '../helpers/database.js'

class Author extends Model {
  $timestamps = false
}
class Label extends Model {
  $timestamps = false
}
class Receipt extends Model {
  $tenant = 'team_id'
}
class Book extends Model {
  $timestamps = false
  author() {
    return this.belongsTo(Author)
  }
  labels() {
    return this.belongsToMany(Label).orderBy('labels.id', 'desc')
  }
  sequels() {
    return this.hasMany(Book, 'prequel_id').orderBy('id')
  }
  receipts() {
    return this.hasMany(Receipt)
  }
}

const TABLES = {
  authors: 'id integer primary key, name TEXT, fortune WIDE, born INSTANT, facts JSON, portrait BYTES',
  books: 'id integer primary key, author_id integer, prequel_id integer, title TEXT',
  labels: 'id bigint primary key, name TEXT',
  book_label: 'book_id integer, label_id bigint',
  receipts: 'id integer primary key, book_id integer, team_id integer',
}

const LARGE = '9007199254740993'

async function stock() {
  await DB.table('authors').insert({
    id: 1,
    name: 'Zoë "Z", \\ (é) 🍐',
    fortune: '12345678901234567890.1234',
    born: new Date('1969-02-28T23:59:59.123Z'),
    facts: { list: [1, null] },
    portrait: Buffer.from([0, 255]),
  })
  await DB.table('books').insert([
    { id: 1, author_id: 1, prequel_id: null, title: '' },
    { id: 2, author_id: 1, prequel_id: 1, title: null },
    { id: 3, author_id: null, prequel_id: 1, title: 'Pears' },
  ])
  await DB.table('labels').insert([
    { id: -5, name: 'a' },
    { id: LARGE, name: 'b' },
  ])
  await DB.table('book_label').insert([-5, LARGE].map((label_id) => ({ book_id: 1, label_id })))
}

const RELATIONS = ['author', 'labels', 'sequels'] as const
const newest = () => Book.orderBy('id', 'desc').limit(10)
const loadedAfterwards = async () => json(await (await newest().get()).load(...RELATIONS))

onEachEngine('Relations of a few models', TABLES, (engine, scratch) => {
  const isJoint = engine.dialect === 'postgres'
  beforeEach(stock)

  it('are read with them in one statement on PostgreSQL, with every value as it is alone', async () => {
    let books
    const queries = await queriesOf(
      async () =>
        (books = await newest()
          .with(...RELATIONS)
          .get()),
    )
    expect(queries).to.have.length(isJoint ? 1 : 4)
    expect(json(books)).to.eql(await loadedAfterwards())
    expect(books[2].$$author.getAttributes()).to.eql((await Author.find(1)).getAttributes())
    expect(books[2].$$author).to.equal(books[1].$$author)
    expect(books[2].$$labels.modelKeys()).to.eql([LARGE, -5])
    expect(books[0].$$author).to.equal(null)
  })

  it('go along with find, first and a page, and not with a list of any length', async () => {
    const count = async (read) => (await queriesOf(() => read(Book.with(...RELATIONS)))).length
    expect(await count((query) => query.find(1))).to.equal(isJoint ? 1 : 4)
    expect(await count((query) => query.orderBy('id').first())).to.equal(isJoint ? 1 : 4)
    expect(await count((query) => query.paginate(2))).to.equal(isJoint ? 2 : 5)
    expect(await count((query) => query.get())).to.equal(4)
    expect(json(await Book.with('sequels.author').find(1)).sequels[0].author.id).to.equal(1)
  })

  it('fail only where they would by themselves', async () => {
    const broken = { sequels: (query) => query.whereRaw('no_such_column = 1') }
    for (const relations of ['nonsense', 'receipts', broken])
      expect(await Book.with(relations).find(9)).to.equal(null)

    await expectFailure(Book.with('nonsense').find(1), 'E_UNKNOWN_RELATION')
    await expectFailure(Book.with('receipts').find(1), 'E_NO_TENANT')
    await expectFailure(Book.with(broken).find(1), 'E_QUERY_FAILED', 'no_such_column')
    await expectFailure(Book.select('title').with('author').find(1), 'E_MISSING_KEY')
  })

  it("keep to the tenant's rows", async () => {
    await DB.table('receipts').insert([1, 2].map((id) => ({ id, book_id: 1, team_id: id })))
    for (const team of [1, 2]) {
      const book = await Tenant.run(team, () => Book.with('receipts').find(1))
      expect(book.$$receipts.modelKeys()).to.eql([team])
    }
  })

  it('go by the key that the model ends up with', async () => {
    const renamed = await Book.select('id', 'prequel_id as author_id').with('author').find(3)
    expect(renamed.$$author.id).to.equal(1)
    const shadowed = await Book.select('*', 'prequel_id as author_id').with('author').find(3)
    expect(shadowed.$$author.id).to.equal(1)

    const stop = Book.retrieved((book) => book.setAttribute('author_id', 1))
    expect((await Book.with('author').find(3).finally(stop)).$$author.id).to.equal(1)
  })

  it('come whole when they are many and long', async () => {
    await DB.table('books').insert(
      times(3000, (n) => ({ id: n + 4, prequel_id: 2, title: 'é'.repeat(n % 250) })),
    )
    const book = await Book.with('sequels').find(2)
    expect(book.$$sequels.pluck('title')).to.eql(times(3000, (n) => 'é'.repeat(n % 250)))
  })

  it('follow a change that another process makes to their table', async () => {
    await Book.with('labels').find(1)
    const other = new DatabaseManager(scratch().config)
    try {
      await other.raw('alter table labels rename column name to caption')
      await other.raw('alter table labels add column hidden boolean default true')
      const [label] = json(await Book.with('labels').find(1)).labels
      expect(label).to.include({ id: LARGE, caption: 'b', hidden: true }).and.not.have.property('name')
    } finally {
      await other.raw('alter table labels rename column caption to name').finally(() => other.close())
    }
  })
})

onEachEngine(
  'Relations that are read in one statement',
  TABLES,
  (_engine, scratch) => {
    beforeEach(stock)

    it('have the types that only PostgreSQL has', async () => {
      await DB.raw(`create type mood as enum ('glad', 'sad')`)
      await DB.raw(`alter table authors add moods mood[] default '{glad,sad}', add wait interval default '1 day',
        add place point default '(1,2)', add "__proto__" json default '{"a": 1}'`)
      const { $$author } = await Book.with('author').find(1)
      expect($$author.getAttribute('moods')).to.eql(['glad', 'sad'])
      expect($$author.getAttributes()).to.eql((await Author.find(1)).getAttributes())
    })

    it('match keys of other types and collations as bound ones do', async () => {
      await createTables({
        shelves: 'id uuid primary key, code varchar(9) collate "POSIX", tag char(5)',
        slots: 'id integer, shelf_id text, code varchar(9) collate "C", tag varchar(9)',
      })
      class Slot extends Model {
        shelf() {
          return this.belongsTo(Shelf)
        }
      }
      class Shelf extends Model {
        byCode() {
          return this.hasMany(Slot, 'code', 'code')
        }
        byTag() {
          return this.hasMany(Slot, 'tag', 'tag')
        }
      }
      const id = '0b1e6a52-8f0c-4a8e-9d55-3f1c2b7a9e10'
      await DB.table('shelves').insert({ id, code: 'a', tag: 'b' })
      await DB.table('slots').insert([
        { id: 1, shelf_id: id.toUpperCase(), code: 'a', tag: 'b ' },
        { id: 2, shelf_id: 'no uuid', code: 'A', tag: 'b' },
      ])
      const queries = await queriesOf(async () => {
        const slots = await Slot.with('shelf').orderBy('id').limit(5).get()
        expect(slots.map((slot) => slot.$$shelf?.id)).to.eql([id, undefined])
        const shelf = await Shelf.with('byCode', 'byTag').first()
        expect([shelf.$$byCode.modelKeys(), shelf.$$byTag.modelKeys()]).to.eql([[1], [2]])
      })
      expect(queries.filter(({ error }) => error)).to.eql([])
    })

    it('read a table with no index once, and not at all for no parents', async () => {
      const plans = []
      for (const query of [newest(), newest().where('id', 9)]) {
        const [{ sql, bindings }] = await queriesOf(() => query.with('sequels').get())
        const steps = await DB.raw(`explain analyze ${sql}`, bindings)
        plans.push(steps.map((step) => step['QUERY PLAN']).filter((line) => /on books books_1/.test(line)))
      }
      expect(plans[0].join()).to.match(/loops=1\)$/)
      expect(plans[1].join()).to.match(/never executed/)
    })

    it("do not fail on the rows of other parents, which a relation's condition cannot read", async () => {
      await DB.table('books').insert({ id: 4, prequel_id: 3, title: '7' })
      await DB.raw(`create function number_in(title text) returns int language plpgsql cost 1
        as $$ begin if title = 'Pears' then raise 'no number'; end if; return title::int; end $$`)
      for (const condition of ['title::int > 3', 'number_in(title) > 3']) {
        const sequels = (query) => query.whereRaw(condition)
        const books = await newest().whereIn('id', [3, 4]).with({ sequels }).get()
        expect(books.map((book) => book.$$sequels.modelKeys())).to.eql([[], [4]])
        await expectFailure(newest().with({ sequels }).get(), 'E_QUERY_FAILED', 'Statement: select')
      }
    })

    it('keep a column that is named as the mark between their parts', async () => {
      const book = await Book.select('id', 'title as espalier_part_').with('sequels').find(1)
      expect(book.getAttributes()).to.eql({ id: 1, espalier_part_: '' })
      expect(book.$$sequels.modelKeys()).to.eql([2, 3])
    })

    it('leave out those that would make the result too wide', async () => {
      await createTables({
        surveys: `id integer, survey_id integer, ${times(600, (n) => `answer_${n} integer`).join()}`,
      })
      class Survey extends Model {
        survey() {
          return this.belongsTo(Survey)
        }
        surveys() {
          return this.hasMany(Survey)
        }
      }
      await DB.table('surveys').insert({ id: 1, survey_id: 1, answer_599: 7 })
      let survey
      const queries = await queriesOf(async () => (survey = await Survey.with('survey', 'surveys').find(1)))
      expect(queries.map(({ error }) => error)).to.eql([undefined, undefined])
      expect([survey.$$survey.answer_599, survey.$$surveys[0].answer_599]).to.eql([7, 7])
    })

    it('go on when another process has changed the type of a key', async () => {
      const expected = json(await Book.with('sequels').find(1)).sequels.map(({ id }) => id)
      const other = new DatabaseManager(scratch().config)
      await other.raw('alter table books alter prequel_id type text').finally(() => other.close())
      const queries = await queriesOf(() => Book.with('sequels').find(1))
      expect(queries.filter(({ error }) => error)).to.have.length(1)
      expect(queries.at(-1).error).to.equal(undefined)
      await DB.raw('comment on table books is null')
      expect((await Book.with('sequels').find(1)).$$sequels.modelKeys()).to.eql(expected)
    })
  },
  engines.filter(({ dialect }) => dialect === 'postgres'),
)

import { expect } from 'chai'
import { Column, Controller, DB, Get, ListRequest, Model, Schema } from 'espalier'
import { serve } from '../helpers/application.js'
import { engines } from '../helpers/engines.js'

class Shelf extends Model {}

class Book extends Model {
  @Column() declare title: string
  @Column() declare pages: number | null
  @Column() declare lent: boolean

  shelf() {
    return this.belongsTo(Shelf)
  }
}

class ListBooks extends ListRequest(Book, {
  filters: ['title', 'pages', 'lent'],
  sorts: ['title', 'lent'],
  includes: ['shelf'],
  maxPerPage: 3,
}) {}

class PlainList extends ListRequest(Book) {}

@Controller()
class BookController {
  @Get('/books')
  index(list: ListBooks) {
    return list.paginate()
  }

  @Get('/either')
  either(list: ListBooks) {
    return list.paginate(Book.where('title', 'A').orWhere('title', 'B'))
  }

  @Get('/plain')
  plain(list: PlainList) {
    return list.paginate()
  }
}

for (const engine of engines) {
  describe(`ListRequest on ${engine.name}`, () => {
    let database, http
    const titles = async (path) =>
      (await http.get(path).expect(200)).body.data.map(({ title }) => title).join('')
    const errors = async (path) => (await http.get(path).expect(422)).body.errors

    before(async () => {
      database = await engine.scratch()
      await DB.connect(database.config)
      await Schema.create('shelves', (table) => table.id())
      await Schema.create('books', (table) => {
        table.id()
        table.string('title')
        table.integer('pages').nullable()
        table.boolean('lent')
        table.foreignId('shelf_id').default(1)
      })
      await DB.table('shelves').insert({ id: 1 })
      await DB.table('books').insert([
        { title: 'B', pages: 10, lent: true },
        { title: 'A', pages: 10, lent: false },
        { title: 'C', pages: null, lent: true },
      ])
      await DB.close()
    })
    beforeEach(async () => {
      http = (await serve({ controllers: [BookController], config: { database: database.config } })).http
    })
    after(() => database.drop())

    it('filters, sorts, includes and pages', async () => {
      expect(await titles('/books')).to.equal('BAC')
      expect(await titles('/books?filter[pages]=10&filter[lent]=true')).to.equal('B')
      expect(await titles('/books?filter[pages]=')).to.equal('C')
      expect(await titles('/books?filter[pages]=many')).to.equal('')
      expect(await titles('/books?sort=lent,-title')).to.equal('ACB')
      expect(await titles('/books?sort=title&per_page=2&page=2')).to.equal('C')
      expect((await http.get('/books?include=shelf')).body.data[0].shelf).to.deep.equal({ id: 1 })
    })

    it('filters all that the given query finds', async () => {
      expect(await titles('/either?filter[lent]=1')).to.equal('B')
    })

    it('refuses what is not listed, and says what is', async () => {
      expect(await errors('/books?filter[id]=1&sort=title,pages&include=shelf.books')).to.deep.equal({
        filter: ['The filter field takes only title, pages, lent.'],
        sort: ['The sort field takes only title, lent.'],
        include: ['The include field takes only shelf.'],
      })
      expect(await errors('/books?per_page=4&page=0')).to.have.keys('per_page', 'page')
      expect(await errors('/books?filter=A&sort[]=title&include[a]=b')).to.have.keys(
        'filter',
        'sort',
        'include',
      )
      expect(await errors('/books?filter[title][like]=A')).to.have.keys('filter.title')
      expect(await errors('/plain?filter[title]=A&sort=title&per_page=101')).to.have.keys(
        'filter',
        'sort',
        'per_page',
      )
    })
  })
}

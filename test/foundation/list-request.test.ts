import { expect } from 'chai'
import { Column, Controller, DB, Get, HttpContext, ListRequest, Model, Schema } from 'espalier'
import { serve } from '../helpers/application.js'
import { engines } from '../helpers/engines.js'
import { Contract } from '../helpers/openapi.js'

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

class SearchBooks extends ListRequest(Book, {
  filters: ['pages'],
  relationFilters: { shelf: ['id'] },
  choices: ['title'],
  ranges: ['pages', 'added_at'],
  search: ['title', 'note'],
  sorts: ['title'],
  blankFilter: 'all',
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

  @Get('/search')
  search(list: SearchBooks) {
    return list.paginate()
  }

  @Get('/total')
  async total(list: SearchBooks) {
    return { pages: await list.matchingQuery(Book.join('shelves', 'shelves.id', 'shelf_id')).sum('pages') }
  }

  @Get('/export')
  export({ response }: HttpContext, list: SearchBooks) {
    const columns = { Title: 'title', '=Note': 'note', Owed: (book) => book.pages && -book.pages }
    return response.download(list.streamCsv(columns), 'books.csv')
  }

  @Get('/plain')
  plain(list: PlainList) {
    return list.paginate()
  }
}

for (const engine of engines) {
  describe(`ListRequest on ${engine.name}`, () => {
    let database, http, app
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
        table.string('note').nullable()
        table.timestamp('added_at').nullable()
        table.foreignId('shelf_id').default(1)
      })
      await DB.table('shelves').insert([{ id: 1 }, { id: 2 }])
      await DB.table('books').insert([
        { title: 'B', pages: 10, lent: true, note: '=1+1 "100%",\nüber', added_at: '2025-01-31T18:00:00Z' },
        { title: 'A', pages: 10, lent: false, note: '-2.50', added_at: '2025-02-01T00:00:00Z' },
        { title: 'C', pages: null, lent: true, note: ' @100 pears', shelf_id: 2 },
      ])
      await DB.close()
    })
    beforeEach(async () => {
      ;({ http, app } = await serve({ controllers: [BookController], config: { database: database.config } }))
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

    it('searches for each word, as text', async () => {
      expect(await titles('/search?search=100')).to.equal('BC')
      expect(await titles('/search?search=PEARS+c')).to.equal('C')
      expect(await titles('/search?search=100%25')).to.equal('B')
      expect(await titles('/search?search=_')).to.equal('')
      expect(await titles('/search?search=%5C')).to.equal('')
    })

    it('takes ranges, several values and a filter through a relation', async () => {
      expect(await titles('/search?from[pages]=10&to[pages]=10')).to.equal('BA')
      expect(await titles('/search?from[pages]=11')).to.equal('')
      expect(await titles('/search?from[added_at]=2025-01-31&to[added_at]=2025-01-31')).to.equal('B')
      expect(await titles('/search?in[title][]=A&in[title][]=C')).to.equal('AC')
      expect(await titles('/search?in[title]=B')).to.equal('B')
      expect(await titles('/search?filter[shelf][id]=2')).to.equal('C')
      await http.get('/search?from[pages]=many').expect(400)
      await http.get('/search?to[pages]=2025-01-31').expect(400)
      expect(await errors('/search?from[id]=1&in[note][]=a&filter[shelf][name]=a&search[]=a')).to.have.keys(
        'from',
        'in',
        'filter.shelf',
        'search',
      )
    })

    it("takes a form's blank fields for no condition", async () => {
      const blank = 'filter[pages]=&filter[shelf][id]=&in[title][]=&from[pages]=&to[added_at]=&search=&sort='
      expect(await titles(`/search?${blank}`)).to.equal('BAC')
    })

    it('gives its query for other uses', async () => {
      await http.get('/total?in[title][]=A&in[title][]=C&filter[shelf][id]=1').expect(200, { pages: 10 })
    })

    it('streams every match as CSV, in which no cell is a formula', async () => {
      const { text, headers } = await http.get('/export?sort=title&per_page=1').expect(200)
      expect(headers['content-type']).to.include('text/csv')
      expect(text.replace(/^\uFEFF/, '').split('\r\n')).to.deep.equal([
        `"Title","'=Note","Owed"`,
        `"A",-2.50,-10`,
        `"B","'=1+1 ""100%"",\nüber",-10`,
        `"C","' @100 pears",`,
        '',
      ])
      await http.get('/export?from[pages]=many').expect(400)
    })

    it('describes each option in OpenAPI, by names that work', async () => {
      const { paths } = (await Contract.of(await app.openapi())).document
      const parameters = Object.fromEntries(paths['/search'].get.parameters.map((each) => [each.name, each]))
      const common = ['sort', 'include', 'page', 'per_page']
      const offered = ['search', 'from', 'to', 'in[title]', 'filter[pages]', 'filter[shelf][id]']
      expect(parameters).to.have.keys(...offered, ...common)
      expect(parameters.search.schema).to.include({ type: 'string', maxLength: 200 })
      expect(parameters['in[title]'].schema).to.include({ type: 'array', maxItems: 100 })
      for (const { style, schema } of [parameters.from, parameters.to])
        expect([style, Object.keys(schema.properties)]).to.deep.equal(['deepObject', ['pages', 'added_at']])
      expect(paths['/export'].get.parameters).to.deep.equal(paths['/search'].get.parameters)
      expect(paths['/plain'].get.parameters.map(({ name }) => name)).to.have.members(['filter', ...common])

      // As a client sends a list that is described so.
      expect(await titles('/search?in[title]=A&in[title]=C')).to.equal('AC')
      expect(await titles('/search?in[title]=A')).to.equal('A')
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

// Code that runs, and so must compile. This application has no generated types.
import {
  type Collection,
  Column,
  Gate,
  type HttpContext,
  ListRequest,
  Mail,
  Model,
  type Query,
  type QueryBuilder,
  Route,
} from 'espalier'

class Author extends Model {
  @Column() declare name: string
}

class Book extends Model {
  @Column() declare title: string
  @Column() declare format: 'paper' | 'audio'

  author() {
    return this.belongsTo(Author)
  }
}

class ListBooks extends ListRequest(Book) {}

export async function narrowerQueries(list: ListBooks) {
  await list.paginate(Book.with('author'))
  list.matchingQuery(Book.withCount('author').where('title', 'Pears'))
  Book.with('author') satisfies Query<Book>
  ;(await Book.with('author').get()) satisfies Collection<Book>
  // @ts-expect-error a query of another model
  await list.paginate(Author.query())
  // @ts-expect-error an author is no book
  ;(await Author.all()) satisfies Collection<Book>

  const books = await Book.all()
  books.min('title') satisfies string | null
  books.max((book) => book.title.length) satisfies number | null
  // @ts-expect-error the least title is text
  books.min('title') satisfies number | null
}

export abstract class ShopModel extends Model {
  static override booted() {
    this.addGlobalScope('shop', (query) => query.where('shop_id', 1))
    this.creating((model) => model.setAttribute('shop_id', 1))
    this.observe({ deleted: (model) => model.getKey() })
  }
}

// @ts-expect-error an abstract class has no rows
ShopModel.query()

export function statedInput({ request }: HttpContext) {
  request.whenHas('title', (title: string) => title.trim())
  request.whenFilled('pages', (pages: number) => pages + 1)
  request.collect('tags').each((tag: string) => tag.trim())
  request.collect('tags').map((tag: string) => tag.length) satisfies Collection<number>
  const tags: Collection<string> = request.collect('tags')
  // @ts-expect-error input is unknown until the callback says what it is
  request.whenHas('title', (title) => title.trim())
  // @ts-expect-error and so are a list's items
  request.collect('tags').each((tag) => tag.trim())
  // @ts-expect-error the items were said to be numbers
  request.collect<number>('tags').each((tag: string) => tag)
  return tags
}

export async function nothingIsStricter({ response, redirect }: HttpContext, value: unknown) {
  Book.where('format', 'vinyl').whereIn('title', [value]).orWhere({ title: 1 })
  await Book.create()
  Route.url('any.name')
  redirect.route('any.name', undefined, 301)
  response.view('any/view')
  await Gate.allows(['any', 'ability'])
  await Mail.send({ subject: 'Hello', view: 'any/view' })
}

export class Shelf extends Model {
  static named(name: string) {
    return this.where('name', name).whereIn('id', [1])
  }
}

export function generic<Builder extends QueryBuilder, M extends Model, Name extends string>(
  builder: Builder,
  query: Query<M>,
  name: Name,
  ...args: Parameters<Query<Book>['where']>
) {
  builder.where('votes', '>', 1).whereIn('id', [1])
  query.where('books.id', 1)
  Book.where(...args).where(...args)
  Route.url(name, { id: 1 })
}

import { Column, DB, Factory, type Loaded, Model, type Query } from 'espalier/database'

/** Compiles only when the value has exactly this type. */
declare function exactly<T>(): <V>(value: V, ...same: [T, V] extends [V, T] ? [] : [never]) => void

declare function use(value: unknown): void

class User extends Model {
  @Column() declare id: number
  @Column() declare name: string
  @Column() declare active: boolean
  @Column('json') declare options: { theme: string }
  $fillable = ['name']

  get greeting() {
    return `Hello, ${this.name}`
  }

  articles() {
    return this.hasMany(Article)
  }

  latestArticle() {
    return this.hasOne(Article).latestOfMany()
  }

  tags() {
    return this.belongsToMany(Tag).withPivot('weight')
  }

  scopeNamed(query: Query<User>, name: string) {
    return query.where('name', name)
  }
}

exactly<User | null>()(await User.find(1))
exactly<string | undefined>()((await User.find([1, 2])).first()?.name)
exactly<string | undefined>()((await User.query().findOrFail([1, 2])).first()?.name)
use(DB.dataSource().getRepository(User))
use((await DB.dataSource()).getRepository(User))

class Article extends Model {
  @Column() declare title: string
  @Column('decimal') declare price: string
  @Column() declare published_at: Date | null

  author() {
    return this.belongsTo(User)
  }

  legacy() {
    return this.hasMany('~/app/models/legacy')
  }

  subject() {
    return this.morphTo([User, Tag])
  }
}

class Tag extends Model {
  $table = 'Tag'
  $primaryKey = 'TagId'
}

export async function columns() {
  const article = await Article.where('title', 'like', 'A%').orWhere('id', 1).orderBy('price').firstOrFail()
  exactly<string>()(article.price)
  exactly<Date | null>()(await Article.query().max('published_at'))
  exactly<string>()(await Article.sum('price'))
  exactly<string>()((await Article.pluck('title'))[0]!)
  await Article.create({ title: 'A', price: 10.5, published_at: '2024-01-15T09:30:00Z' })
  await article.update({ title: 'B' })
  User.where((query) => query.where('active', true).orWhereNull('options->theme'))
  User.where({ name: 'Ada' })
    .named('Ada')
    .whereIn('id', (query) => query.select('user_id').from('bans'))

  // @ts-expect-error no such column
  Article.where('titel', 'A')
  // @ts-expect-error no such column
  Article.query().orWhereIn('titel', [])
  // @ts-expect-error no such column
  Article.where({ titel: 'A' })
  // @ts-expect-error no such column, in a group
  Article.where((query) => query.where('titel', 'A'))
  // @ts-expect-error a relation is no column
  Article.orderBy('author')
  // @ts-expect-error no such operator
  Article.where('title', 'is', 'A')
  // @ts-expect-error no such column
  await Article.create({ titel: 'A' })
  // @ts-expect-error a value of the wrong type
  await Article.create({ title: true })
  // @ts-expect-error no such column
  await article.update({ titel: 'A' })
  // @ts-expect-error no such column
  await Article.query().update({ titel: 'A' })
  // @ts-expect-error a scope's argument of the wrong type
  User.query().named(1)
}

export async function relations(byline: (article: Article & Loaded<Article, 'author'>) => string) {
  const articles = await Article.with('author').where('title', 'like', 'A%').get()
  exactly<string>()(articles[0]!.$$author.name)
  byline(articles[0]!)

  const user = await User.with('articles.author', 'latestArticle', 'tags').withCount('articles').firstOrFail()
  exactly<string>()(user.$$articles[0]!.$$author.name)
  exactly<number>()(user.articles_count)
  exactly<unknown>()(user.$$tags[0]!.pivot.weight)
  // @ts-expect-error there may be none
  use(user.$$latestArticle.title)

  const [narrowed] = await User.with({ articles: (query) => query.where('title', 'A').limit(5) }).get()
  exactly<string>()(narrowed!.$$articles[0]!.title)
  exactly<string>()((await User.query().with('articles:id,title').paginate()).data[0]!.$$articles[0]!.title)
  User.whereHas('articles.author', (query) => query.named('Ada'))
    .orWhereHas('tags')
    .withCount('articles as drafts')
    .orderBy('drafts')
  exactly<number>()(
    (await User.withCount({ 'articles as free': (query) => query.where('price', 0) }).firstOrFail()).free,
  )
  await user.articles().create({ title: 'A' })
  Article.with('legacy.anything', 'subject')

  const bare = await Article.findOrFail(1)
  exactly<string>()((await bare.load('author')).$$author.name)
  exactly<string>()(bare.relation('author').name)
  // @ts-expect-error not loaded
  use(bare.$$author)
  // @ts-expect-error not loaded
  byline(bare)
  // @ts-expect-error not loaded that deep
  use(articles[0]!.$$author.$$articles)
  // @ts-expect-error no such relation
  Article.with('autor')
  // @ts-expect-error no such relation
  Article.query().with('author.artcles')
  // @ts-expect-error no such relation
  Article.with({ autor: () => undefined })
  // @ts-expect-error a column is no relation
  Article.whereHas('title')
  // @ts-expect-error nor is any other method
  Article.with('save')
  // @ts-expect-error no such column of the related model
  User.with({ articles: (query) => query.where('name', 'A') })
  // @ts-expect-error no such column of the related model
  await user.articles().create({ name: 'A' })
}

export async function joinedAndRaw() {
  const article = await Article.join('users', 'users.id', 'articles.author_id')
    .where('users.name', 'Ada')
    .addSelect<{ byline: string }>('users.name as byline')
    .selectRaw<{ size: number }>('length(title) as size')
    .orderBy('size')
    .firstOrFail()
  exactly<string>()(article.byline)
  exactly<number>()(article.size)

  const row = await DB.table<{ id: number }>('users').where('id', 1).firstOrFail()
  exactly<number>()(row.id)
  // @ts-expect-error no such column
  DB.table<{ id: number }>('users').where('name', 'Ada')
  await DB.table('users').where('anything', 1).update({ other: 2 })
}

export async function undeclared() {
  const tag = await Tag.where('Name', 'A').withoutGlobalScopes().firstOrFail()
  exactly<unknown>()(tag.Name)
  await Tag.create({ Name: 'B' })
}

class UserFactory extends Factory<User> {
  model = User

  definition() {
    return { name: 'Ada' }
  }

  inactive() {
    return this.state({ active: false })
  }
}

export async function factories() {
  exactly<string>()((await UserFactory.new().inactive().create()).name)
  exactly<string>()((await UserFactory.new().count(2).inactive().create())[0]!.name)
  // @ts-expect-error no such column
  await UserFactory.new().create({ nme: 'A' })
}

import { desc, eq, sql } from 'drizzle-orm'
import { perhapsPrepared } from '../blog/drizzle-prepared.js'
import { articles, db, users, visits } from '../blog/drizzle.js'
import { offer } from './work.js'

const find = perhapsPrepared('find', () =>
  db
    .select()
    .from(articles)
    .where(eq(articles.id, sql.placeholder('id'))),
)
const all = perhapsPrepared('all', () => db.select().from(articles).orderBy(articles.id))
const twenty = perhapsPrepared('twenty', () =>
  db
    .select({ article: articles, author: { id: users.id, name: users.name, email: users.email } })
    .from(articles)
    .leftJoin(users, eq(users.id, articles.authorId))
    .where(eq(articles.published, true))
    .orderBy(desc(articles.id))
    .limit(20),
)
const nested = perhapsPrepared('nested', () =>
  db.query.articles.findMany({
    with: { author: { columns: { tokenHash: false } }, tags: { columns: {}, with: { tag: true } } },
    where: eq(articles.published, true),
    orderBy: desc(articles.id),
    limit: 20,
  }),
)

offer({
  find: async (id) => (await find().execute({ id }))[0],
  twenty: async () => (await twenty().execute()).map(({ article, author }) => ({ ...article, author })),
  async nested() {
    const rows = await nested().execute()
    return rows.map((article) => ({ ...article, tags: article.tags.map(({ tag }) => tag) }))
  },
  all: () => all().execute(),
  insert: (rows) => db.insert(visits).values(rows),
})

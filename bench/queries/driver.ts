// SQL written by hand, on pg, mysql2 or better-sqlite3.
import { DATABASE_URL, ENGINE } from '../blog/database.js'
import { offer } from './work.js'

type Row = Record<string, unknown>
type Query = (sql: string, values?: (string | number)[]) => Row[] | Promise<Row[]>

const PREPARED = Boolean(process.env.PREPARED)

function remembered<T>(make: (sql: string, nth: number) => T): (sql: string) => T {
  const made = new Map<string, T>()
  return (sql) => made.get(sql) ?? made.set(sql, make(sql, made.size)).get(sql)!
}

const DRIVERS: Record<typeof ENGINE, () => Promise<Query>> = {
  async postgres() {
    const { Pool } = await import('pg')
    const pool = new Pool({ connectionString: DATABASE_URL })
    const nameOf = remembered((_, nth) => `statement_${nth}`)
    return async (text, values) =>
      (
        await (PREPARED
          ? pool.query<Row>({ name: nameOf(text), text, values })
          : pool.query<Row>(text, values))
      ).rows
  },
  async mariadb() {
    const { createPool } = await import('mysql2/promise')
    const pool = createPool(DATABASE_URL)
    return async (sql, values) => (await pool.execute(sql, values))[0] as Row[]
  },
  async sqlite() {
    const { default: Database } = await import('better-sqlite3')
    const database = new Database(DATABASE_URL)
    const statement = remembered((sql) => database.prepare<unknown[], Row>(sql))
    return (sql, values = []) => statement(sql).all(values)
  },
}

const query = await DRIVERS[ENGINE]()
const mark = (nth: number) => (ENGINE === 'postgres' ? `$${nth}` : '?')

offer({
  find: async (id) => (await query(`SELECT * FROM articles WHERE id = ${mark(1)}`, [id]))[0],
  async twenty() {
    const articles = await query('SELECT * FROM articles WHERE published = true ORDER BY id DESC LIMIT 20')
    const ids = [...new Set(articles.map((article) => article.author_id as number))]
    const marks = ids.map((_, at) => mark(at + 1)).join(', ')
    const users = await query(`SELECT id, name, email FROM users WHERE id IN (${marks})`, ids)
    const byId = new Map(users.map((user) => [user.id, user]))
    for (const article of articles) article.author = byId.get(article.author_id)
    return articles
  },
  all: () => query('SELECT * FROM articles ORDER BY id'),
  insert(visits) {
    const tuples = visits.map((_, at) => `(${mark(at * 3 + 1)}, ${mark(at * 3 + 2)}, ${mark(at * 3 + 3)})`)
    const values = []
    for (const { articleId, path, seconds } of visits) values.push(articleId, path, seconds)
    return query(`INSERT INTO visits (article_id, path, seconds) VALUES ${tuples.join(', ')}`, values)
  },
})

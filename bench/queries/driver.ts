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

async function mysql2(): Promise<Query> {
  const { createPool } = await import('mysql2/promise')
  const pool = createPool(DATABASE_URL)
  return async (sql, values) => (await pool.execute(sql, values))[0] as Row[]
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
  mariadb: mysql2,
  mysql: mysql2,
  async sqlite() {
    const { default: Database } = await import('better-sqlite3')
    const database = new Database(DATABASE_URL)
    const statement = remembered((sql) => database.prepare<unknown[], Row>(sql))
    return (sql, values = []) => statement(sql).all(values)
  },
}

const TAGS_AS_JSON: Record<typeof ENGINE, string> = {
  postgres: `json_agg(json_build_object('id', t.id, 'name', t.name))`,
  mariadb: `json_arrayagg(json_object('id', t.id, 'name', t.name))`,
  mysql: `json_arrayagg(json_object('id', t.id, 'name', t.name))`,
  sqlite: `json_group_array(json_object('id', t.id, 'name', t.name))`,
}

const NESTED = `SELECT a.*, u.name AS author_name, u.email AS author_email,
    (SELECT ${TAGS_AS_JSON[ENGINE]} FROM article_tag p JOIN tags t ON t.id = p.tag_id WHERE p.article_id = a.id) AS tags
  FROM articles a LEFT JOIN users u ON u.id = a.author_id
  WHERE a.published = true ORDER BY a.id DESC LIMIT 20`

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
  async nested() {
    const rows = await query(NESTED)
    return rows.map((row) => ({
      id: row.id,
      author_id: row.author_id,
      title: row.title,
      body: row.body,
      views: row.views,
      published: row.published,
      created_at: row.created_at,
      author: { id: row.author_id, name: row.author_name, email: row.author_email },
      tags: typeof row.tags === 'string' ? (JSON.parse(row.tags) as unknown) : (row.tags ?? []),
    }))
  },
  all: () => query('SELECT * FROM articles ORDER BY id'),
  insert(visits) {
    const tuples = visits.map((_, at) => `(${mark(at * 3 + 1)}, ${mark(at * 3 + 2)}, ${mark(at * 3 + 3)})`)
    const values = []
    for (const { articleId, path, seconds } of visits) values.push(articleId, path, seconds)
    return query(`INSERT INTO visits (article_id, path, seconds) VALUES ${tuples.join(', ')}`, values)
  },
})

import { type Blueprint, DB, Schema } from 'espalier/database'
import type { Env } from '../harness/contender.js'
import { scratchDatabase } from '../harness/scratch.js'
import { ARTICLES, databaseConfig, type Engine } from './database.js'
import { tokenHash } from './tokens.js'

const USERS = 100
const TAGS = 50
const TAGS_EACH = 3

const TABLES: Record<string, (table: Blueprint) => void> = {
  users(table) {
    table.increments('id')
    table.string('name')
    table.string('email')
    table.string('token_hash', 64).unique()
  },
  articles(table) {
    table.increments('id')
    table.integer('author_id').index()
    table.string('title')
    table.text('body')
    table.integer('views')
    table.boolean('published')
    table.dateTime('created_at')
  },
  tags(table) {
    table.increments('id')
    table.string('name')
  },
  article_tag(table) {
    table.integer('article_id')
    table.integer('tag_id')
    table.primary(['article_id', 'tag_id'])
  },
  visits(table) {
    table.increments('id')
    table.integer('article_id')
    table.string('path')
    table.integer('seconds')
  },
}

function rows<Row>(length: number, row: (id: number) => Row): Row[] {
  return Array.from({ length }, (_, index) => row(index + 1))
}

const ROWS = {
  users: rows(USERS, (id) => ({
    name: `Author ${id}`,
    email: `author${id}@example.com`,
    token_hash: tokenHash(`token-${id}`),
  })),
  tags: rows(TAGS, (id) => ({ name: `tag-${id}` })),
  articles: rows(ARTICLES, (id) => ({
    author_id: (id % USERS) + 1,
    title: `Training a pear tree, part ${id}`,
    body: 'Tie the young shoots to the wire while they still bend. '.repeat(3),
    views: (id * 37) % 1000,
    published: id % 5 !== 0,
    created_at: new Date(Date.UTC(2025, 0, 1) + id * 60_123),
  })),
  article_tag: rows(ARTICLES, (id) =>
    rows(TAGS_EACH, (nth) => ({ article_id: id, tag_id: ((id + nth * 7) % TAGS) + 1 })),
  ).flat(),
}

/** Makes and fills a database, and gives the variables that lead a contender to it. */
export async function seedBlog(engine: Engine): Promise<Env & { DATABASE_URL: string }> {
  const url = await scratchDatabase(engine)
  await DB.connect(databaseConfig(engine, url))
  try {
    for (const [name, define] of Object.entries(TABLES)) await Schema.create(name, define)
    for (const [name, values] of Object.entries(ROWS)) await DB.table(name).insert(values)
    const namesTables = engine === 'mariadb' || engine === 'mysql'
    await DB.raw(namesTables ? `ANALYZE TABLE ${Object.keys(ROWS).join(', ')}` : 'ANALYZE')
  } finally {
    await DB.close()
  }
  return { DATABASE_ENGINE: engine, DATABASE_URL: url }
}

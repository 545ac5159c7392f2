import { relations } from 'drizzle-orm'
import { boolean, datetime, int, mysqlTable, text, varchar } from 'drizzle-orm/mysql-core'
import { drizzle } from 'drizzle-orm/mysql2'
import { DATABASE_URL } from './database.js'

export const users = mysqlTable('users', {
  id: int().autoincrement().primaryKey(),
  name: varchar({ length: 255 }).notNull(),
  email: varchar({ length: 255 }).notNull(),
  tokenHash: varchar('token_hash', { length: 64 }).notNull(),
})

export const articles = mysqlTable('articles', {
  id: int().autoincrement().primaryKey(),
  authorId: int('author_id').notNull(),
  title: varchar({ length: 255 }).notNull(),
  body: text().notNull(),
  views: int().notNull(),
  published: boolean().notNull(),
  createdAt: datetime('created_at', { fsp: 3 }).notNull(),
})

const tags = mysqlTable('tags', {
  id: int().autoincrement().primaryKey(),
  name: varchar({ length: 255 }).notNull(),
})

const articleTag = mysqlTable('article_tag', {
  articleId: int('article_id').notNull(),
  tagId: int('tag_id').notNull(),
})

const articleRelations = relations(articles, ({ one, many }) => ({
  author: one(users, { fields: [articles.authorId], references: [users.id] }),
  tags: many(articleTag),
}))

const articleTagRelations = relations(articleTag, ({ one }) => ({
  article: one(articles, { fields: [articleTag.articleId], references: [articles.id] }),
  tag: one(tags, { fields: [articleTag.tagId], references: [tags.id] }),
}))

export const db = drizzle(DATABASE_URL, {
  mode: 'default',
  schema: { users, articles, tags, articleTag, articleRelations, articleTagRelations },
})

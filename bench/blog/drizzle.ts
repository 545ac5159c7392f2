import { relations } from 'drizzle-orm'
import { drizzle } from 'drizzle-orm/node-postgres'
import { boolean, integer, pgTable, serial, text, timestamp, varchar } from 'drizzle-orm/pg-core'
import { DATABASE_URL } from './database.js'

export const users = pgTable('users', {
  id: serial().primaryKey(),
  name: varchar().notNull(),
  email: varchar().notNull(),
  tokenHash: varchar('token_hash').notNull(),
})

export const articles = pgTable('articles', {
  id: serial().primaryKey(),
  authorId: integer('author_id').notNull(),
  title: varchar().notNull(),
  body: text().notNull(),
  views: integer().notNull(),
  published: boolean().notNull(),
  createdAt: timestamp('created_at').notNull(),
})

export const visits = pgTable('visits', {
  id: serial().primaryKey(),
  articleId: integer('article_id').notNull(),
  path: varchar().notNull(),
  seconds: integer().notNull(),
})

const tags = pgTable('tags', { id: serial().primaryKey(), name: varchar().notNull() })

const articleTag = pgTable('article_tag', {
  articleId: integer('article_id').notNull(),
  tagId: integer('tag_id').notNull(),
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
  schema: { users, articles, tags, articleTag, articleRelations, articleTagRelations },
})

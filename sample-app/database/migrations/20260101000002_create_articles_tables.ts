import { Migration, Schema } from 'espalier/database'

export default class CreateArticlesTables extends Migration {
  async up() {
    await Schema.create('articles', (table) => {
      table.id()
      table.foreignId('author_id').index().constrained('users').cascadeOnDelete()
      table.string('slug').caseSensitive().unique()
      table.string('title')
      table.longText('description')
      table.longText('body')
      table.dateTime('created_at')
      table.dateTime('updated_at')
      table.index(['created_at', 'id'])
    })

    await Schema.create('tags', (table) => {
      table.id()
      table.foreignId('article_id').constrained().cascadeOnDelete()
      table.string('name', 100).caseSensitive().index()
      table.unique(['article_id', 'name'])
    })

    await Schema.create('favorites', (table) => {
      table.foreignId('article_id').constrained().cascadeOnDelete()
      table.foreignId('user_id').index().constrained().cascadeOnDelete()
      table.primary(['article_id', 'user_id'])
    })

    await Schema.create('comments', (table) => {
      table.id()
      table.foreignId('article_id').index().constrained().cascadeOnDelete()
      table.foreignId('author_id').index().constrained('users').cascadeOnDelete()
      table.longText('body')
      table.dateTime('created_at')
      table.dateTime('updated_at')
    })
  }
}

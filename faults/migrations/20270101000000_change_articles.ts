import { Migration, Schema } from 'espalier/database'

export default class ChangeArticles extends Migration {
  online = true

  async up() {
    await Schema.table('articles', (table) => {
      table.text('summary').nullable()
      table.text('title').change()
      table.timestampTz('updated_at').change()
      table.index('updated_at')
    })
  }

  async down() {
    await Schema.table('articles', (table) => {
      table.dropColumn('summary')
      table.string('title').change()
      table.dropIndex(['updated_at'])
      table.dateTime('updated_at').change()
    })
  }
}

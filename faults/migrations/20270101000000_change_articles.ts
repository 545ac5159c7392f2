import { Migration, Schema } from 'espalier/database'

export default class ChangeArticles extends Migration {
  async up() {
    await Schema.table('articles', (table) => {
      table.text('summary').nullable()
      table.text('title').change()
    })
  }

  async down() {
    await Schema.table('articles', (table) => {
      table.dropColumn('summary')
      table.string('title').change()
    })
  }
}

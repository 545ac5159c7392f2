import { Migration, Schema } from 'espalier/database'

export default class CreateCacheEntriesTable extends Migration {
  async up() {
    await Schema.create('cache_entries', (table) => {
      table.string('id', 70).primary()
      table.string('revision', 32)
      table.longText('content')
      table.bigInteger('expires_at').index()
    })
  }

  async down() {
    await Schema.dropIfExists('cache_entries')
  }
}

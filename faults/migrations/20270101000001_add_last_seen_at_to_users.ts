import { Migration, Schema } from 'espalier/database'

export default class AddLastSeenAtToUsers extends Migration {
  async up() {
    await Schema.table('users', (table) => {
      table.dateTime('last_seen_at').nullable()
    })
  }
}

import { Migration, Schema } from 'espalier/database'

export default class CreatePasswordResetsTable extends Migration {
  async up() {
    await Schema.create('password_resets', (table) => {
      table.string('token', 64).primary()
      table.string('user_id')
      table.string('account', 64)
      table.bigInteger('expires_at').index()
    })
  }
}

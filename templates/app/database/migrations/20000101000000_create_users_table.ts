import { Migration, Schema } from 'espalier/database'

export default class CreateUsersTable extends Migration {
  async up() {
    await Schema.create('users', (table) => {
      table.id()
      table.string('name')
      table.string('email').unique()
      table.timestamp('email_verified_at').nullable()
      table.string('password')
      table.rememberToken()
      table.timestamps()
    })
  }

  async down() {
    await Schema.dropIfExists('users')
  }
}

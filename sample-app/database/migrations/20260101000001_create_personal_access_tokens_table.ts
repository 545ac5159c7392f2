import { Migration, Schema } from 'espalier/database'

export default class CreatePersonalAccessTokensTable extends Migration {
  async up() {
    await Schema.create('personal_access_tokens', (table) => {
      table.id()
      table.string('tokenable_type', 100)
      table.string('tokenable_id', 100)
      table.text('name')
      table.string('token', 64).unique()
      table.json('abilities')
      table.dateTime('last_used_at').nullable()
      table.dateTime('expires_at').nullable().index()
      table.timestamps()
      table.index(['tokenable_type', 'tokenable_id'])
    })
  }
}

import { Migration, Schema } from 'espalier/database'

export default class CreateUsersTables extends Migration {
  async up() {
    await Schema.create('users', (table) => {
      table.id()
      table.string('username', 100).caseSensitive().unique()
      table.string('email').caseSensitive().unique()
      table.string('password')
      table.longText('bio').nullable()
      table.text('image').nullable()
      table.string('avatar_path').nullable()
      table.rememberToken()
      table.datetimes()
    })

    await Schema.create('follows', (table) => {
      table.foreignId('follower_id').constrained('users').cascadeOnDelete()
      table.foreignId('followed_id').index().constrained('users').cascadeOnDelete()
      table.primary(['follower_id', 'followed_id'])
    })
  }
}

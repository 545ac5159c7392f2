import { DB, Hash, Schema } from 'espalier'
import { ADA, BEN } from './test-app.js'

/** Makes the users table, with Ada as 1 and Ben as 2. */
export async function createUsers() {
  await Schema.create('users', (users) => {
    users.id()
    users.string('email').nullable().unique()
    users.string('password').nullable()
    users.string('remember_token', 100).nullable()
    users.boolean('active').default(true)
    users.timestamp('deleted_at').nullable()
    users.timestamps()
  })
  await DB.table('users').insert(
    await Promise.all(
      [ADA, BEN].map(async (user) => ({ ...user, password: await Hash.make(user.password) })),
    ),
  )
}

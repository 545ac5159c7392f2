import { randomUUID } from 'node:crypto'
import { Factory, Hash } from 'espalier'
import { User } from '../../app/models/user.js'

export class UserFactory extends Factory<User> {
  model = User

  async definition() {
    const username = `user-${randomUUID()}`
    return { username, email: `${username}@example.com`, password: await Hash.make(randomUUID()) }
  }
}

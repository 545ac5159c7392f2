import { randomInt, randomUUID } from 'node:crypto'
import { Factory } from 'espalier'
import { User } from '../../app/models/user.js'

export class UserFactory extends Factory<User> {
  readonly model = User

  definition() {
    return {
      name: `User ${randomInt(1000)}`,
      email: `${randomUUID()}@example.com`,
      password: randomUUID(),
    }
  }
}

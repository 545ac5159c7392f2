import { randomUUID } from 'node:crypto'
import { faker } from '@faker-js/faker/locale/en'
import { Factory } from 'espalier'
import { User } from '../../app/models/user.js'

export class UserFactory extends Factory<User> {
  readonly model = User

  definition() {
    const [firstName, lastName] = [faker.person.firstName(), faker.person.lastName()]
    const handle = faker.internet.username({ firstName, lastName }).toLowerCase()
    return {
      name: `${firstName} ${lastName}`,
      // Faker's own addresses repeat, and are at domains that people use.
      email: `${handle}.${randomUUID().slice(-12)}@example.com`,
      password: randomUUID(),
    }
  }
}

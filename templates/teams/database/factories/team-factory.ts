import { faker } from '@faker-js/faker/locale/en'
import { Factory } from 'espalier'
import { Team } from '../../app/models/team.js'

/** A team with no members. For one with an owner, call `Team.createFor(user, name)`. */
export class TeamFactory extends Factory<Team> {
  readonly model = Team

  definition() {
    return { name: faker.company.name() }
  }
}

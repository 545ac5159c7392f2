import { JsonResource } from 'espalier'
import type { Team } from '../models/team.js'

export class TeamResource extends JsonResource<Team> {
  toObject() {
    const { id, name, created_at } = this.resource
    return { id, name, created_at }
  }
}

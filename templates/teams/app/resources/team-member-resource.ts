import { JsonResource, type Loaded } from 'espalier'
import type { TeamMember } from '../models/team-member.js'

/** What the members of a team see of each other. */
export class TeamMemberResource extends JsonResource<TeamMember & Loaded<TeamMember, 'user'>> {
  toObject() {
    const { id, user_id, role, $$user } = this.resource
    return { id, user_id, name: $$user.name, email: $$user.email, role }
  }
}

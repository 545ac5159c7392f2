import { JsonResource } from 'espalier'
import type { TeamInvitation } from '../models/team-invitation.js'

export class TeamInvitationResource extends JsonResource<TeamInvitation> {
  toObject() {
    const { id, email, role, expires_at } = this.resource
    return { id, email, role, expires_at }
  }
}

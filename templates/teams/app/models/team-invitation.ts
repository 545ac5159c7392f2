import { createHash } from 'node:crypto'
import { Model } from 'espalier'
import { type Role, TeamMember } from './team-member.js'
import { Team } from './team.js'
import type { User } from './user.js'

export function hashOf(token: string): string {
  return createHash('sha256').update(token).digest('hex')
}

export class TeamInvitation extends Model {
  declare role: Role

  $fillable = ['sender_id', 'email', 'role', 'expires_at']
  $hidden = ['token_hash']

  /** The invitation that a link stands for, while that still works. */
  static async findByToken(token: string) {
    const invitation = await TeamInvitation.with('team')
      .where('token_hash', hashOf(token))
      .usePrimary()
      .first()
    return invitation && !invitation.isExpired ? invitation : null
  }

  team() {
    return this.belongsTo(Team)
  }

  sender() {
    return this.belongsTo(TeamMember)
  }

  get isExpired(): boolean {
    return this.expires_at <= new Date()
  }

  /** Compared here, as a database may take two addresses that differ in an accent for one. */
  isFor({ email }: Pick<User, 'email'>): boolean {
    return this.email.toLowerCase() === email.toLowerCase()
  }
}

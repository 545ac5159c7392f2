import { createHash } from 'node:crypto'
import { Column, Model } from 'espalier'
import { type Role, TeamMember } from './team-member.js'
import { Team } from './team.js'
import type { User } from './user.js'

export function hashOf(token: string): string {
  return createHash('sha256').update(token).digest('hex')
}

export class TeamInvitation extends Model {
  @Column() declare id: number
  @Column() declare team_id: number
  @Column() declare sender_id: number
  @Column('string') declare email: string
  @Column('string') declare role: Role
  @Column('string', { nullable: true }) declare token_hash: string | null
  @Column('dateTime') declare expires_at: Date
  @Column('timestamp', { nullable: true }) declare created_at: Date | null
  @Column('timestamp', { nullable: true }) declare updated_at: Date | null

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

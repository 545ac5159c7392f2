import { Model } from 'espalier'
import { User } from './user.js'

export const ROLES = ['owner', 'admin', 'member'] as const

export type Role = (typeof ROLES)[number]

/** The roles that each role may give, change and remove. */
const MANAGED: Record<Role, Role[]> = {
  owner: ['owner', 'admin', 'member'],
  admin: ['admin', 'member'],
  member: [],
}

/** A user's place in a team. Change it through the service `Teams`, which keeps an owner in every team. */
export class TeamMember extends Model {
  declare role: Role

  $fillable = ['user_id', 'role']

  user() {
    return this.belongsTo(User)
  }

  get managedRoles(): Role[] {
    return MANAGED[this.role]
  }

  get isOwner(): boolean {
    return this.role === 'owner'
  }

  /** An owner is an admin too. */
  get isAdmin(): boolean {
    return this.isOwner || this.role === 'admin'
  }
}

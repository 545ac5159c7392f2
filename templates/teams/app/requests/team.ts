import { Transform } from 'class-transformer'
import { Rule, Rules } from 'espalier'
import { type Role, ROLES } from '../models/team-member.js'

export class TeamName {
  @Rules('required|string|max:255')
  name!: string
}

/** The name is typed out, so that no slip deletes a team. */
export class TeamDeletion {
  @Rules('required|string|max:255')
  team_name!: string
}

export class RoleChange {
  @Rules('required|string')
  @Rules(Rule.in([...ROLES]))
  role!: Role
}

export class NewInvitation extends RoleChange {
  @Transform(({ value }) => value.toLowerCase())
  @Rules('required|string|email|max:255')
  email!: string
}

export class InvitationToken {
  @Rules('required|string|max:255')
  token!: string
}

export class AccountDeletion {
  @Rules('required|string|max:255|current_password')
  password_to_delete!: string
}

import { Model } from 'espalier'

export class User extends Model {
  declare current_team_id: number | null // --teams
  $fillable = ['name', 'email', 'password']
  $hidden = ['password', 'remember_token']
  $casts = { password: 'hashed' } as const
}

declare module 'espalier' {
  interface AuthTypes {
    user: User
  }
}

import { Column, Model } from 'espalier'

export class User extends Model {
  @Column() declare id: number
  @Column('string') declare name: string
  @Column('string') declare email: string
  @Column('timestamp', { nullable: true }) declare email_verified_at: Date | null
  @Column('string') declare password: string
  @Column('string', { nullable: true }) declare remember_token: string | null
  @Column({ nullable: true }) declare current_team_id: number | null // --teams
  @Column('timestamp', { nullable: true }) declare created_at: Date | null
  @Column('timestamp', { nullable: true }) declare updated_at: Date | null

  $fillable = ['name', 'email', 'password']
  $hidden = ['password', 'remember_token']
  $casts = { password: 'hashed' } as const
}

declare module 'espalier' {
  interface AuthTypes {
    user: User
  }
}

// Written by `elegant types:generate` from the tables, routes, views and policies. Commit it, and do not edit it.
import type * as espalier from 'espalier'

declare module './app/models/team-invitation.js' {
  interface TeamInvitation extends espalier.TableColumns<{
    team_id: number
    sender_id: number
    email: string
    role: string
    token_hash: string | null
    expires_at: Date
  }> {
    id: number
    created_at: Date | null
    updated_at: Date | null
    readonly $tableTypes?: espalier.TableTypes<{
      required: 'email' | 'role' | 'expires_at'
      keys: 'sender_id'
    }>
  }
}

declare module './app/models/team-member.js' {
  interface TeamMember extends espalier.TableColumns<{
    team_id: number
    user_id: number
    role: string
  }> {
    id: number
    created_at: Date | null
    updated_at: Date | null
    readonly $tableTypes?: espalier.TableTypes<{
      required: 'role'
      keys: 'user_id'
    }>
  }
}

declare module './app/models/team.js' {
  interface Team extends espalier.TableColumns<{
    name: string
  }> {
    id: number
    created_at: Date | null
    updated_at: Date | null
    readonly $tableTypes?: espalier.TableTypes<{
      required: 'name'
    }>
  }
}

declare module './app/models/user.js' {
  interface User extends espalier.TableColumns<{
    name: string
    email: string
    email_verified_at: Date | null
    password: string
    remember_token: string | null
    current_team_id: number | string | null
  }> {
    id: number
    created_at: Date | null
    updated_at: Date | null
    readonly $tableTypes?: espalier.TableTypes<{
      required: 'name' | 'email' | 'password'
    }>
  }
}

declare module 'espalier' {
  interface GeneratedTypes {
    models: true
    routes: {
      'api.login': []
      'api.logout': []
      'api.password.email': []
      'api.password.update': []
      'api.ping': []
      'api.register': []
      'api.settings.destroy': []
      'api.settings.email': []
      'api.settings.name': []
      'api.settings.password': []
      'api.team.destroy': []
      'api.team.invitations.destroy': ['id']
      'api.team.invitations.index': []
      'api.team.invitations.store': []
      'api.team.leave': []
      'api.team.members.destroy': ['id']
      'api.team.members.index': []
      'api.team.members.update': ['id']
      'api.team.show': []
      'api.team.update': []
      'api.teams.index': []
      'api.teams.join': []
      'api.teams.store': []
      'api.user': []
      'api.verification.send': []
      'api.verification.verify': []
      home: []
      login: []
      logout: []
      'password.request': []
      'password.reset': ['token']
      'password.update': []
      register: []
      settings: []
      'settings.destroy': []
      'settings.email': []
      'settings.name': []
      'settings.password': []
      'team.destroy': []
      'team.invitations.destroy': ['id']
      'team.invitations.store': []
      'team.leave': []
      'team.members.destroy': ['id']
      'team.members.update': ['id']
      'team.show': []
      'team.update': []
      'teams.create': []
      'teams.invitation': ['token']
      'teams.join': ['token']
      'teams.store': []
      'teams.switch': ['id']
      'verification.notice': []
      'verification.verify': ['token']
    }
    views:
      | 'account/forgot-password'
      | 'account/reset-password'
      | 'account/settings'
      | 'account/verify-email'
      | 'auth/login'
      | 'auth/register'
      | 'errors/4xx'
      | 'errors/5xx'
      | 'errors/send-again'
      | 'errors/way-back'
      | 'home'
      | 'layouts/app'
      | 'layouts/link'
      | 'layouts/navigation'
      | 'mail/team-invitation'
      | 'partials/input'
      | 'teams/create'
      | 'teams/delete-account'
      | 'teams/invitation'
      | 'teams/invitations'
      | 'teams/members'
      | 'teams/roles'
      | 'teams/show'
      | 'teams/switcher'
      | 'teams/welcome'
    abilities: never
  }
}

// Written by `elegant types:generate` from the tables, routes, views and policies. Commit it, and do not edit it.
import type * as espalier from 'espalier'

declare module './app/models/user.js' {
  interface User extends espalier.TableColumns<{
    name: string
    email: string
    email_verified_at: Date | null
    password: string
    remember_token: string | null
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
      'api.settings.email': []
      'api.settings.name': []
      'api.settings.password': []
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
      'settings.email': []
      'settings.name': []
      'settings.password': []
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
      | 'partials/input'
    abilities: never
  }
}

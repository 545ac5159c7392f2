import { Model } from '../../database/orm/model.js'
import type { Authenticatable, UserId } from '../auth-user.js'

/** A base for a user's model, for guards and providers that call these methods. The built-in ones do not need it. */
export abstract class AuthenticatableModel extends Model implements Authenticatable {
  getAuthIdentifierName(): string {
    return this.getKeyName()
  }

  getAuthIdentifier(): UserId {
    return this.getAttribute(this.getAuthIdentifierName()) as UserId
  }

  getAuthPasswordName(): string {
    return 'password'
  }

  getAuthPassword(): string | null {
    return (this.getAttribute(this.getAuthPasswordName()) ?? null) as string | null
  }

  getRememberTokenName(): string {
    return 'remember_token'
  }

  getRememberToken(): string | null {
    return (this.getAttribute(this.getRememberTokenName()) ?? null) as string | null
  }

  setRememberToken(token: string): void {
    this.setAttribute(this.getRememberTokenName(), token)
  }
}

import { Auth, DB, EmailVerification, Injectable } from 'espalier'
import type { User } from '../models/user.js'

@Injectable()
export class AccountSettings {
  /** The new address has to be verified afresh. */
  async changeEmail(user: User, email: string) {
    if (email === user.email) return
    await DB.transaction(async () => {
      await user.forceFill({ email, email_verified_at: null }).save()
      await EmailVerification.send(user)
    })
  }

  /** A new password ends the user's other sessions by itself. This ends their other tokens too. */
  async changePassword(user: User, password: string) {
    const api = Auth.guard('api')
    const current = api.currentAccessToken()
    await DB.transaction(async () => {
      await user.update({ password })
      for (const { id } of await api.tokens(user)) {
        if (id !== current?.id) await api.revokeToken(user, id)
      }
    })
  }
}

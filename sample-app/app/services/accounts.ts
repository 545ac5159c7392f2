import { AuthContext, DB, Hash, Injectable, Queue, Storage, type UploadedFile } from 'espalier'
import { DeleteAvatar } from '../jobs/delete-avatar.js'
import { User } from '../models/user.js'
import type { NewUser, UserChanges } from '../requests/user-requests.js'

@Injectable()
export class Accounts {
  constructor(private readonly auth: AuthContext) {}

  register(fields: NewUser): Promise<User> {
    return this.#save(new User(), fields)
  }

  /** A new password ends the user's other sessions and tokens. */
  async update(user: User, changes: UserChanges): Promise<void> {
    await this.#save(user, changes)
    if (!changes.password) return
    const api = this.auth.guard('api')
    for (const { id } of await api.tokens(user)) {
      if (id !== api.currentAccessToken()?.id) await api.revokeToken(user, id)
    }
  }

  async replaceAvatar(user: User, file: UploadedFile): Promise<void> {
    const previous = user.avatar_path
    user.avatar_path = await file.store('avatars')
    user.image = Storage.url(user.avatar_path)
    await DB.transaction(async () => {
      await user.save()
      if (previous) await Queue.dispatch(DeleteAvatar, { path: previous })
    })
  }

  async #save(user: User, { password, ...fields }: UserChanges): Promise<User> {
    if (password) user.password = await Hash.make(password)
    await user.fill(fields).save()
    return user
  }
}

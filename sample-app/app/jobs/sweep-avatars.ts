import { Job, Schedule, Storage } from 'espalier'
import { User } from '../models/user.js'

const DAY = 86_400_000

/** Deletes the pictures that no user has, such as one whose request died between the upload and the save. */
@Job('avatars.sweep', { timeout: '30m' })
@Schedule('30 3 * * *', { withoutOverlapping: true })
export class SweepAvatars {
  async handle(): Promise<void> {
    const inUse = new Set(await User.query().whereNotNull('avatar_path').pluck('avatar_path'))
    for (const path of await Storage.files('avatars')) {
      if (inUse.has(path)) continue
      // A newer one may belong to a request that has not saved it yet.
      const age = Date.now() - (await Storage.lastModified(path)).getTime()
      if (age > DAY) await Storage.delete(path)
    }
  }
}

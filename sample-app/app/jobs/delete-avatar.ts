import { Job, Storage } from 'espalier'

/** Deletes a picture that has been replaced. A bucket that is down then keeps nobody from saving their settings. */
@Job('avatars.delete', { attempts: 5, backoff: ['10s', '1m', '10m'] })
export class DeleteAvatar {
  async handle({ path }: { path: string }): Promise<void> {
    await Storage.delete(path)
  }
}

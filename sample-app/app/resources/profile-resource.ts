import { ApiDoc, JsonResource, type Request } from 'espalier'
import type { User } from '../models/user.js'

/** The image of an upload is a path, which a client on another origin needs in full. */
export function publicFields({ username, bio, image }: User, request: Request) {
  const origin = image?.startsWith('/storage/') ? request.root() : ''
  return { username, bio: bio ?? '', image: origin + (image ?? '') }
}

@ApiDoc({ fields: { following: { type: 'boolean' } } })
export class ProfileResource extends JsonResource<User> {
  static override wrap = 'profile'

  override toObject(request: Request) {
    return { ...publicFields(this.resource, request), following: this.resource.following }
  }
}

import { ApiDoc, JsonResource, type Request } from 'espalier'
import type { User } from '../models/user.js'
import { publicFields } from './profile-resource.js'

/** What only the users themselves see. */
@ApiDoc({ fields: { token: { type: ['string', 'null'] } } })
export class UserResource extends JsonResource<User> {
  static override wrap = 'user'

  constructor(
    user: User,
    private readonly token: string | null,
  ) {
    super(user)
  }

  override toObject(request: Request) {
    return { email: this.resource.email, token: this.token, ...publicFields(this.resource, request) }
  }
}

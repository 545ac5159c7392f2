import { JsonResource } from 'espalier'
import type { User } from '../models/user.js'

/** What anyone may see of a user. */
export class UserResource extends JsonResource<User> {
  toObject() {
    const user = this.resource
    return { id: user.id, name: user.name }
  }
}

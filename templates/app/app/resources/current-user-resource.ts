import { JsonResource } from 'espalier'
import type { User } from '../models/user.js'

/** What users see of themselves. */
export class CurrentUserResource extends JsonResource<User> {
  toObject() {
    const user = this.resource
    return { id: user.id, name: user.name, email: user.email, created_at: user.created_at }
  }
}

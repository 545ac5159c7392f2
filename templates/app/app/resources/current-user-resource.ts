import { JsonResource } from 'espalier'
import type { User } from '../models/user.js'

/** What users see of themselves. */
export class CurrentUserResource extends JsonResource<User> {
  toObject() {
    const { id, name, email, email_verified_at, created_at } = this.resource
    return { id, name, email, email_verified_at, created_at }
  }
}

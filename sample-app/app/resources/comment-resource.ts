import { JsonResource } from 'espalier'
import type { SeenComment } from '../services/reader.js'
import { ProfileResource } from './profile-resource.js'

export class CommentResource extends JsonResource<SeenComment> {
  static override wrap = 'comment'

  override toObject() {
    const comment = this.resource
    return {
      id: comment.id,
      createdAt: comment.created_at,
      updatedAt: comment.updated_at,
      body: comment.body,
      author: new ProfileResource(comment.$$author),
    }
  }
}

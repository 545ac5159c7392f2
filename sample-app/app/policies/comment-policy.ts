import { Policy } from 'espalier'
import { Comment } from '../models/comment.js'
import type { User } from '../models/user.js'

@Policy(Comment)
export class CommentPolicy {
  delete(user: User, comment: Comment): boolean {
    return user.id === comment.author_id
  }
}

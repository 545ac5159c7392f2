import { Factory } from 'espalier'
import { Comment } from '../../app/models/comment.js'
import { ArticleFactory } from './article-factory.js'
import { UserFactory } from './user-factory.js'

export class CommentFactory extends Factory<Comment> {
  model = Comment

  definition() {
    return { article_id: ArticleFactory.new(), author_id: UserFactory.new(), body: 'Thank you for this.' }
  }
}

import { Policy } from 'espalier'
import { Article } from '../models/article.js'
import type { User } from '../models/user.js'

@Policy(Article)
export class ArticlePolicy {
  update(user: User, article: Article): boolean {
    return user.id === article.author_id
  }

  delete(user: User, article: Article): boolean {
    return user.id === article.author_id
  }
}

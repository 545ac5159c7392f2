import { ApiDoc, JsonResource } from 'espalier'
import { Tag } from '../models/tag.js'
import type { SeenArticle } from '../services/reader.js'
import { ProfileResource } from './profile-resource.js'

/** An article in a list, which has no body. */
@ApiDoc({ fields: { tagList: { type: 'array', items: { type: 'string' } }, favorited: { type: 'boolean' } } })
export class ArticleSummaryResource extends JsonResource<SeenArticle> {
  override toObject() {
    const article = this.resource
    return {
      slug: article.slug,
      title: article.title,
      description: article.description,
      tagList: Tag.namesOf(article.$$tags),
      createdAt: article.created_at,
      updatedAt: article.updated_at,
      favorited: article.favorited,
      favoritesCount: article.fans_count,
      author: new ProfileResource(article.$$author),
    }
  }
}

export class ArticleResource extends ArticleSummaryResource {
  static override wrap = 'article'

  override toObject() {
    return { ...super.toObject(), body: this.resource.body }
  }
}

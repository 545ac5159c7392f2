import { Cache, DB, Injectable } from 'espalier'
import { Article } from '../models/article.js'
import { Tag } from '../models/tag.js'
import type { User } from '../models/user.js'
import type { ArticleChanges, NewArticle } from '../requests/article-requests.js'

/** Saves an article and its tags, both or neither. */
@Injectable()
export class Publisher {
  publish(author: User, { tagList, ...fields }: NewArticle): Promise<Article> {
    return DB.transaction(async () => {
      const article = await Article.forceCreate({ ...fields, author_id: author.id })
      await this.#tag(article, tagList ?? [])
      return article
    })
  }

  revise({ id }: Article, { tagList, ...fields }: ArticleChanges): Promise<Article> {
    const work = async (): Promise<Article> => {
      // Two revisions at once take turns, so that their tags do not mix.
      const article = await Article.query().lockForUpdate().findOrFail(id)
      await article.update(fields)
      if (tagList) {
        await article.tags().delete()
        await this.#tag(article, tagList)
        await article.touch()
      }
      return article
    }
    return DB.transaction(work, { attempts: 5 })
  }

  async withdraw(article: Article): Promise<void> {
    await article.delete()
    await Cache.forget(Tag.POPULAR)
  }

  async #tag(article: Article, names: string[]): Promise<void> {
    await Tag.query().insert(
      [...new Set(names.filter(Boolean))].map((name) => ({ article_id: article.id, name })),
    )
    // This takes effect when the transaction commits.
    await Cache.forget(Tag.POPULAR)
  }
}

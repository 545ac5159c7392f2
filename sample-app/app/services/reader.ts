import { AuthContext, Cache, Injectable, type Loaded, type Query } from 'espalier'
import { Article } from '../models/article.js'
import { Comment } from '../models/comment.js'
import { Tag } from '../models/tag.js'
import { User } from '../models/user.js'
import type { ArticleFilters, Paging } from '../requests/list-requests.js'

export type SeenComment = Comment & Loaded<Comment, 'author'>
export type SeenArticle = Article &
  Loaded<Article, 'author' | 'tags'> & { fans_count: number; favorited: boolean }

export interface ArticleList {
  articles: SeenArticle[]
  total: number
}

const SUMMARY = ['id', 'author_id', 'slug', 'title', 'description', 'created_at', 'updated_at'] as const
const GUEST = 0
const POPULAR_TAGS = 20

/** Reads things as the visitor sees them: with whom they follow, and what they have favorited. */
@Injectable()
export class Reader {
  constructor(private readonly auth: AuthContext) {}

  articles({ tag, author, favorited, ...paging }: ArticleFilters): Promise<ArticleList> {
    const query = Article.query()
    if (tag) query.whereRelation('tags', 'name', tag)
    if (author) query.whereRelation('author', 'username', author)
    if (favorited) query.whereRelation('fans', 'username', favorited)
    return this.#page(query, paging)
  }

  async feed(paging: Paging): Promise<ArticleList> {
    const visitor = await this.#visitor()
    const query = Article.whereHas('author.followers', (users) => users.whereKey(visitor))
    return this.#page(query, paging)
  }

  async article({ id }: Article): Promise<SeenArticle> {
    return articlesSeenBy(await this.#visitor(), Article.query()).findOrFail(id)
  }

  async comments(article: Article): Promise<SeenComment[]> {
    return commentsSeenBy(await this.#visitor())
      .where('article_id', article.id)
      .orderByDesc('id')
      .get()
  }

  async comment({ id }: Comment): Promise<SeenComment> {
    return commentsSeenBy(await this.#visitor()).findOrFail(id)
  }

  async profile({ id }: User): Promise<User> {
    return User.query()
      .seenBy(await this.#visitor())
      .findOrFail(id)
  }

  async tags(): Promise<string[]> {
    return Tag.namesOf(await Tag.query().select('name').distinct().get())
  }

  /** Every feed page shows these, and counting them reads all tags. */
  popularTags(): Promise<string[]> {
    return Cache.remember(Tag.POPULAR, '5m', async () => {
      const byUse = Tag.query().select('name').groupBy('name').orderByRaw('count(*) desc').orderBy('name')
      return Tag.namesOf(await byUse.limit(POPULAR_TAGS).get())
    })
  }

  /** Four queries, however long the page is: the count, the articles, their authors and their tags. */
  async #page(query: Query<Article>, { limit, offset }: Paging): Promise<ArticleList> {
    const total = await query.count()
    const articles = await articlesSeenBy(await this.#visitor(), query.select(...SUMMARY))
      .orderByDesc('created_at')
      .orderByDesc('id')
      .limit(limit)
      .offset(offset)
      .get()
    return { articles, total }
  }

  async #visitor(): Promise<number> {
    return (await this.auth.user())?.id ?? GUEST
  }
}

function articlesSeenBy(visitor: number, articles: Query<Article>) {
  return articles
    .with('tags')
    .with({ author: (users) => users.seenBy(visitor) })
    .withCount('fans')
    .withExists({ 'fans as favorited': (fans) => fans.whereKey(visitor) })
}

function commentsSeenBy(visitor: number) {
  return Comment.with({ author: (users) => users.seenBy(visitor) })
}

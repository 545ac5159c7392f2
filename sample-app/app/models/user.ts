import { Column, DB, Model, type Query } from 'espalier'
import type { Article } from './article.js'

export class User extends Model {
  @Column() declare id: number
  @Column() declare username: string
  @Column() declare email: string
  @Column() declare password: string
  @Column() declare bio: string | null
  @Column() declare image: string | null
  @Column() declare avatar_path: string | null
  /** Whether the visitor follows this user. The scope `seenBy` selects it. */
  declare following: boolean

  $fillable = ['username', 'email', 'bio', 'image']
  $hidden = ['password', 'remember_token']

  override getRouteKeyName() {
    return 'username'
  }

  /** The API stores any text as the image. Pages show only what is a web address. */
  get picture(): string | null {
    return /^(https?:\/)?\//i.test(this.image ?? '') ? this.image : null
  }

  followers() {
    return this.belongsToMany(User, 'follows', 'followed_id', 'follower_id')
  }

  scopeSeenBy(query: Query<User>, visitor: number): void {
    query.withExists({ 'followers as following': (followers) => followers.whereKey(visitor) })
  }

  // The primary keys of both tables make it harmless to do these twice, or twice at once.
  async follow(user: User): Promise<void> {
    await DB.table('follows').insertOrIgnore({ follower_id: this.id, followed_id: user.id })
  }

  async favorite(article: Article): Promise<void> {
    await DB.table('favorites').insertOrIgnore({ user_id: this.id, article_id: article.id })
  }

  async unfollow(user: User): Promise<void> {
    await user.followers().detach(this)
  }

  async unfavorite(article: Article): Promise<void> {
    await article.fans().detach(this)
  }
}

declare module 'espalier' {
  interface AuthTypes {
    user: User
  }
}

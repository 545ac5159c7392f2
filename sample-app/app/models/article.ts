import { randomBytes } from 'node:crypto'
import { Column, Model } from 'espalier'
import { Comment } from './comment.js'
import { Tag } from './tag.js'
import { User } from './user.js'

/** The random end keeps equal titles apart, and stands alone for a title with no Latin letters. */
function slugOf(title: string): string {
  const plain = title.normalize('NFKD').replace(/\p{M}/gu, '').toLowerCase()
  const words = plain.slice(0, 80).match(/[a-z0-9]+/g) ?? []
  return [...words, randomBytes(6).toString('hex')].join('-')
}

export class Article extends Model {
  @Column() declare id: number
  @Column() declare author_id: number
  @Column() declare slug: string
  @Column() declare title: string
  @Column() declare description: string
  @Column() declare body: string
  @Column() declare created_at: Date
  @Column() declare updated_at: Date

  $fillable = ['title', 'description', 'body']

  static booted() {
    this.saving((article) => {
      if (article.isDirty('title')) article.slug = slugOf(article.title)
    })
  }

  override getRouteKeyName() {
    return 'slug'
  }

  author() {
    return this.belongsTo(User)
  }

  tags() {
    return this.hasMany(Tag)
  }

  comments() {
    return this.hasMany(Comment)
  }

  fans() {
    return this.belongsToMany(User, 'favorites')
  }
}

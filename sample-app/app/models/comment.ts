import { Column, Model } from 'espalier'
import { User } from './user.js'

export class Comment extends Model {
  @Column() declare id: number
  @Column() declare article_id: number
  @Column() declare author_id: number
  @Column() declare body: string
  @Column() declare created_at: Date
  @Column() declare updated_at: Date

  $fillable = ['body', 'author_id']

  author() {
    return this.belongsTo(User)
  }
}

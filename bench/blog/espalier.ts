import { Column, Model } from 'espalier/database'

export class User extends Model {
  @Column() declare id: number
  @Column() declare name: string
  @Column() declare email: string
  @Column() declare token_hash: string
  $hidden = ['token_hash']
  $timestamps = false
}

export class Tag extends Model {
  @Column() declare id: number
  @Column() declare name: string
  $hidden = ['pivot']
  $timestamps = false
}

export class Article extends Model {
  @Column() declare id: number
  @Column() declare author_id: number
  @Column() declare title: string
  @Column('text') declare body: string
  @Column() declare views: number
  @Column() declare published: boolean
  @Column() declare created_at: Date
  $timestamps = false

  author() {
    return this.belongsTo(User)
  }

  tags() {
    return this.belongsToMany(Tag)
  }
}

export class Visit extends Model {
  $timestamps = false
}

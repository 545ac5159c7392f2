import { BaseModel, belongsTo, column, manyToMany } from '@adonisjs/lucid/orm'
import type { BelongsTo, ManyToMany } from '@adonisjs/lucid/types/relations'
import type { DateTime } from 'luxon'
import { DATABASE_URL } from './database.js'

export class User extends BaseModel {
  @column({ isPrimary: true }) declare id: number
  @column() declare name: string
  @column() declare email: string
  @column({ serializeAs: null }) declare tokenHash: string
}

export class Tag extends BaseModel {
  @column({ isPrimary: true }) declare id: number
  @column() declare name: string
}

export class Article extends BaseModel {
  @column({ isPrimary: true }) declare id: number
  @column() declare authorId: number
  @column() declare title: string
  @column() declare body: string
  @column() declare views: number
  @column() declare published: boolean
  @column.dateTime() declare createdAt: DateTime

  @belongsTo(() => User, { foreignKey: 'authorId' }) declare author: BelongsTo<typeof User>
  @manyToMany(() => Tag) declare tags: ManyToMany<typeof Tag>
}

export const config = {
  connection: 'main',
  connections: { main: { client: 'pg' as const, connection: DATABASE_URL } },
}

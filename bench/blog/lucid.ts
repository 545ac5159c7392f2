import { BaseModel, belongsTo, column, manyToMany } from '@adonisjs/lucid/orm'
import type { BelongsTo, ManyToMany } from '@adonisjs/lucid/types/relations'
import type { DateTime } from 'luxon'
import { DATABASE_URL, ENGINE } from './database.js'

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

function mysqlConnection() {
  const { hostname, port, username, password, pathname } = new URL(DATABASE_URL)
  return {
    host: hostname,
    port: Number(port || 3306),
    user: decodeURIComponent(username),
    password: decodeURIComponent(password),
    database: pathname.slice(1),
  }
}

const main =
  ENGINE === 'mysql'
    ? { client: 'mysql2' as const, connection: mysqlConnection() }
    : { client: 'pg' as const, connection: DATABASE_URL }

export const config = { connection: 'main', connections: { main } }

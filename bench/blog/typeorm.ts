import {
  Column,
  type DataSourceOptions,
  Entity,
  JoinColumn,
  JoinTable,
  ManyToMany,
  ManyToOne,
  PrimaryGeneratedColumn,
} from 'typeorm'
import { DATABASE_URL, ENGINE } from './database.js'

@Entity('users')
export class User {
  @PrimaryGeneratedColumn() id!: number
  @Column() name!: string
  @Column() email!: string
  @Column({ name: 'token_hash', select: false }) tokenHash!: string
}

@Entity('tags')
export class Tag {
  @PrimaryGeneratedColumn() id!: number
  @Column() name!: string
}

@Entity('articles')
export class Article {
  @PrimaryGeneratedColumn() id!: number
  @Column({ name: 'author_id' }) authorId!: number
  @Column() title!: string
  @Column('text') body!: string
  @Column() views!: number
  @Column() published!: boolean
  @Column({ name: 'created_at' }) createdAt!: Date

  @ManyToOne(() => User)
  @JoinColumn({ name: 'author_id' })
  author!: User

  @ManyToMany(() => Tag)
  @JoinTable({
    name: 'article_tag',
    joinColumn: { name: 'article_id' },
    inverseJoinColumn: { name: 'tag_id' },
  })
  tags!: Tag[]
}

@Entity('visits')
export class Visit {
  @PrimaryGeneratedColumn() id!: number
  @Column({ name: 'article_id' }) articleId!: number
  @Column() path!: string
  @Column() seconds!: number
}

const entities = [User, Tag, Article, Visit]

export const options: DataSourceOptions =
  ENGINE === 'sqlite'
    ? { type: 'better-sqlite3', database: DATABASE_URL, entities }
    : { type: ENGINE, url: DATABASE_URL, entities }

import { Transform } from 'class-transformer'
import { ValidateNested } from 'class-validator'
import { Rules } from 'espalier'

const TITLE = 'required|string|max:255'
const TEXT = 'required|string'
const TAGS = 'nullable|list|max:100'
const TAG = 'nullable|string|max:100'

export class NewArticle {
  @Rules(TITLE) title!: string
  @Rules(TEXT) description!: string
  @Rules(TEXT) body!: string
  @Rules(TAGS) @Rules(TAG, { each: true }) tagList?: string[] | null
}

export class ArticleChanges {
  @Rules(`sometimes|${TITLE}`) title?: string
  @Rules(`sometimes|${TEXT}`) description?: string
  @Rules(`sometimes|${TEXT}`) body?: string
  @Rules(TAGS) @Rules(TAG, { each: true }) tagList?: string[] | null
}

/** The editor has one field for all the tags. */
export class ArticleForm extends NewArticle {
  @Transform(({ value }) => (typeof value === 'string' ? value.split(/\s*,\s*/) : (value ?? [])))
  declare tagList?: string[]
}

export class StoreArticle {
  @Rules('required') @ValidateNested() article!: NewArticle
}

export class UpdateArticle {
  @Rules('required') @ValidateNested() article!: ArticleChanges
}

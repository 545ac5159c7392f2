import { Column, Model } from 'espalier'

const collator = new Intl.Collator('en')

export class Tag extends Model {
  /** The cache's key for the names that are used most. */
  static readonly POPULAR = 'tags.popular'

  @Column() declare article_id: number
  @Column() declare name: string

  $fillable = ['name']

  /** In alphabetical order. Each database engine has its own idea of that, so none is asked. */
  static namesOf(tags: Tag[]): string[] {
    return Array.from(tags, (tag) => tag.name)
      .sort()
      .sort(collator.compare)
  }
}

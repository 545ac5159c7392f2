import { type Cast, Column, Model } from 'espalier'

export enum Level {
  Low = 1,
  High = 2,
}

class Cents implements Cast<{ euros: number }, number> {
  get(cents: number) {
    return { euros: cents / 100 }
  }

  set({ euros }: { euros: number }) {
    return euros * 100
  }
}

export class Converted extends Model {
  @Column() declare title: 'Dr' | 'Prof'
  $table = 'converted'
  $guarded = []
  $casts = {
    flag: 'boolean',
    document: 'json',
    seen_at: 'datetime',
    count: 'integer',
    size: ['s', 'm'],
    level: Level,
    cents: Cents,
  }

  getCodeAttribute(code: string) {
    return code.length
  }

  setTagsAttribute(tags: string[]) {
    return tags.join()
  }

  getFullTitleAttribute() {
    return `${this.title} ${String(this.getAttribute('size'))}`.split(' ')
  }
}

interface Preference {
  value: string
  quality: number
}

/** The items of an Accept header, the most wanted first; those of equal weight keep their order. */
export function preferencesOf(header: string = ''): Preference[] {
  const byValue = new Map<string, Preference>()
  for (const item of header.match(/(?:"[^"]*"|[^,])+/g) ?? []) {
    const value = item.split(';', 1)[0]!.trim()
    const weight = /;\s*q\s*=\s*"?([\d.]+)/i.exec(item)?.[1]
    if (value)
      byValue.set(value, { value, quality: weight === undefined ? 1 : Number.parseFloat(weight) || 0 })
  }
  return [...byValue.values()].sort((a, b) => b.quality - a.quality)
}

/** The same, without those that are refused with `q=0`. */
export function wantedIn(header: string | undefined): string[] {
  return preferencesOf(header)
    .filter(({ quality }) => quality > 0)
    .map(({ value }) => value)
}

const FORMATS = new Map([
  ['html', 'text/html'],
  ['txt', 'text/plain'],
  ['js', 'application/javascript'],
  ['css', 'text/css'],
  ['json', 'application/json'],
  ['jsonld', 'application/ld+json'],
  ['xml', 'text/xml'],
  ['rdf', 'application/rdf+xml'],
  ['atom', 'application/atom+xml'],
  ['rss', 'application/rss+xml'],
  ['form', 'application/x-www-form-urlencoded'],
])

export function isAnyType(type: string): boolean {
  return type === '*/*' || type === '*'
}

/** A media type in lower case, from itself or a short name such as `json`. */
function typeNamed(name: string): string {
  return FORMATS.get(name) ?? name.toLowerCase()
}

function formatNamed(type: string): string | undefined {
  return [...FORMATS].find(([, known]) => known === type)?.[0]
}

/** Whether `specific` is `general`, or a dialect of it: application/vnd.api+json is one of application/json. */
function isKindOf(specific: string, general: string): boolean {
  const [group, format] = general.split('/')
  return specific === general || (specific.startsWith(`${group}/`) && specific.endsWith(`+${format}`))
}

/** Whether `*` or `text/*` covers a type. */
function covers(range: string, type: string): boolean {
  return isAnyType(range) || range === `${type.split('/')[0]}/*`
}

/** The media types of an Accept header. A type may be offered by its short name. */
export class AcceptedTypes {
  /** The most wanted first. */
  readonly wanted: string[] = []
  readonly #refused: string[] = []

  constructor(header: string | undefined) {
    for (const { value, quality } of preferencesOf(header?.toLowerCase())) {
      if (quality > 0) this.wanted.push(value)
      else this.#refused.push(value)
    }
  }

  /** A client that names no type takes any. */
  includesAny(offered: string[]): boolean {
    if (this.wanted.length + this.#refused.length === 0) return true
    const types = offered.map(typeNamed).filter((type) => !this.#refused.includes(type))
    return this.wanted.some((range) => types.some((type) => covers(range, type) || isKindOf(type, range)))
  }

  bestOf<Type extends string>(offered: Type[]): Type | null {
    const names = offered.filter((name) => !this.#refused.includes(typeNamed(name)))
    for (const range of this.wanted) {
      const found = names.find((name) => covers(range, typeNamed(name)) || isKindOf(range, typeNamed(name)))
      if (found !== undefined) return found
    }
    return null
  }

  /** The short name of the first type that has one. */
  format(): string | undefined {
    return this.wanted.map(formatNamed).find(Boolean)
  }
}

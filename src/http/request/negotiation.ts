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
export function typeNamed(name: string): string {
  return FORMATS.get(name) ?? name.toLowerCase()
}

export function formatNamed(type: string): string | undefined {
  return [...FORMATS].find(([, known]) => known === type)?.[0]
}

/** Whether `specific` is `general`, or a dialect of it: application/vnd.api+json is one of application/json. */
export function isKindOf(specific: string, general: string): boolean {
  const [group, format] = general.split('/')
  return specific === general || (specific.startsWith(`${group}/`) && specific.endsWith(`+${format}`))
}

/** Whether `*` or `text/*` covers a type. */
export function covers(range: string, type: string): boolean {
  return isAnyType(range) || range === `${type.split('/')[0]}/*`
}

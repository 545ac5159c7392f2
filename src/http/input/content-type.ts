type BodyKind = 'json' | 'form' | 'multipart' | 'other'

/** `text/html`, from `Text/HTML; charset=utf-8`. */
function mediaTypeOf(header: string = ''): string {
  const end = header.indexOf(';')
  return (end < 0 ? header : header.slice(0, end)).trim().toLowerCase()
}

export function isJsonType(mediaType: string): boolean {
  return mediaType.endsWith('/json') || mediaType.endsWith('+json')
}

export function bodyKindOf(header: string | undefined): BodyKind {
  const type = header === 'application/json' ? header : mediaTypeOf(header)
  if (isJsonType(type)) return 'json'
  if (type === 'application/x-www-form-urlencoded') return 'form'
  return type === 'multipart/form-data' ? 'multipart' : 'other'
}

export function charsetOf(header: string = ''): string | undefined {
  return /;\s*charset\s*=\s*["']?([^;"']*)/i.exec(header)?.[1]!.trim() || undefined
}

/** The token of an Authorization header's Bearer scheme. Empty when there is none. */
export function bearerTokenOf(authorization: string): string {
  return /(?:^|[\s,])Bearer +([^,]*)/i.exec(authorization)?.[1]!.trim() ?? ''
}

export function basicCredentialsOf(authorization: string): { user: string; password: string } | undefined {
  const encoded = /^Basic +(\S+)$/i.exec(authorization)?.[1] ?? ''
  const parts = /^([^:]*):(.*)$/s.exec(Buffer.from(encoded, 'base64').toString())
  return parts ? { user: parts[1]!, password: parts[2]! } : undefined
}

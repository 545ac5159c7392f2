/** A personal access token, without its secret. */
export interface AccessToken {
  id: number | string
  name: string
  /** `*` stands for all. */
  abilities: string[]
  lastUsedAt: Date | null
  expiresAt: Date | null
  createdAt: Date
}

export interface NewAccessToken {
  /** For the client. It is not stored, and cannot be read again. */
  plainTextToken: string
  accessToken: AccessToken
}

export function grants(abilities: readonly string[], ability: string): boolean {
  return abilities.includes('*') || abilities.includes(ability)
}

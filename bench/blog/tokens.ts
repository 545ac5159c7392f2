import { createHash } from 'node:crypto'

export const TOKEN = 'token-7'

/** What the users table holds for an Authorization header. */
export function tokenHash(authorization: string | null | undefined): string {
  const token = authorization?.replace(/^Bearer /, '') ?? ''
  return createHash('sha256').update(token).digest('hex')
}

import type { Credentials } from './user-provider.js'

/** All but the password and its confirmation. */
export function conditionsOf(credentials: Credentials): [string, unknown][] {
  return Object.entries(credentials).filter(([name]) => !/^password(_?confirmation)?$/i.test(name))
}

const isText = (value: unknown) => typeof value === 'string' && value !== ''

/** A flag such as `active: 1` must not stand in for an identifier that the request left out. */
function identifies([name, value]: [string, unknown]): boolean {
  return isText(value) || (name === 'id' && typeof value === 'number')
}

function isCondition([name, value]: [string, unknown]): boolean {
  // Null is also how a request reads a missing field, so it only stands for a time that has not come: `banned_at`.
  if (value === null) return /(_at|At)$/.test(name)
  return value instanceof Date || /^(string|number|bigint|boolean|function)$/.test(typeof value)
}

/** Whether credentials can name a user. Others never reach a provider, which might read them as query operators. */
export function areUsable(credentials: unknown): credentials is Credentials {
  if (typeof credentials !== 'object' || credentials === null || Array.isArray(credentials)) return false
  const conditions = conditionsOf(credentials as Credentials)
  return (
    isText((credentials as Credentials).password) &&
    conditions.some(identifies) &&
    conditions.every(isCondition)
  )
}

const SECRET_PART =
  /passw(or)?d|passphrase|passcode|secret|token(?!able)|cookie|authorization|credential|signature/
const SECRET_WORD = /(^|_)(pass|pwd|pin|sig|t?otp|cv[vc]|ssn|jwt|[cx]srf|salt|session|sid)(_|$)/
const SECRET_PAIR =
  /(api|private|access|app|licen[cs]e|encryption|signing)_?key|(recovery|backup|verification|reset|auth|factor)_?code|card_?number/

/** These are harmless as columns, and are mostly secrets in a link. */
const SECRET_IN_URL = /^(code|key|hash|state|auth)$/i

const RUN = /[\w-]{20,}/g
const ID = /^([\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}|[0-7][\dA-HJKMNP-TV-Z]{25})$/

/** Whether a field, a header or a column of this name holds a secret. */
export function isSecretName(name: string): boolean {
  const words = name
    .replace(/([a-z])([A-Z])/g, '$1_$2')
    .replace(/[^a-zA-Z]+/g, '_')
    .toLowerCase()
  return SECRET_PART.test(words) || SECRET_WORD.test(words) || SECRET_PAIR.test(words)
}

/** The same, for a parameter of a path or a query string. */
export function isSecretParameter(name: string): boolean {
  return SECRET_IN_URL.test(name) || isSecretName(name)
}

/** Tells a generated secret from a slug, a class's name, a UUID and a ULID. */
function looksRandom(run: string): boolean {
  if (ID.test(run)) return false
  const capitals = run.replace(/[^A-Z]/g, '').length
  const hasBothCases = capitals > 0 && /[a-z]/.test(run)
  if (hasBothCases && capitals >= run.length / 5) return true
  if (hasBothCases && run.length >= 32 && /\d/.test(run)) return true
  return run.split(/[-_]/).some((part) => part.length >= 20 && /\d.*\d/.test(part) && /[a-z]/i.test(part))
}

/** The text, with the mark in place of whatever looks like a generated secret. */
export function withoutTokens(text: string, mark: string): string {
  return text.replace(RUN, (run) => (looksRandom(run) ? mark : run))
}

export function decodedPart(part: string): string {
  try {
    return decodeURIComponent(part)
  } catch {
    return part
  }
}

/** A request's path, with the mark in place of each segment that holds a secret parameter or looks like a secret. */
export function pathWithoutSecrets(path: string, params: object, mark: string): string {
  const secrets = Object.entries(params)
    .filter(([name, value]) => value && isSecretParameter(name))
    .flatMap(([, value]) => [value].flat().flatMap((each) => String(each).split('/')))
    .filter(Boolean)
  const isSecret = (segment: string) =>
    secrets.some((secret) => segment.includes(secret)) || withoutTokens(segment, mark) !== segment
  return path
    .split('/')
    .map((segment) => (isSecret(decodedPart(segment)) ? mark : segment))
    .join('/')
}

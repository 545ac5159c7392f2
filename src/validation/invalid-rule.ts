import { EspalierError } from '../support/espalier-error.js'

export function invalidRule(message: string): EspalierError {
  return new EspalierError('E_INVALID_RULE', message)
}

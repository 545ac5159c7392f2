import type { Namespaces } from '../dialect.js'
import { scanner } from './scanner.js'

export const namespaces: Namespaces = {
  current: 'select database() as name',
  rollsBack: false,
  changeBy(sql) {
    if (!/\buse\b/i.test(sql)) return undefined
    const code = sql.replace(scanner, ' ')
    return /(^|;)\s*use\b/i.test(code) ? { lasts: true, isAlone: !/;\s*\S/.test(code) } : undefined
  },
}

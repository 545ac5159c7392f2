import type { Namespaces } from '../dialect.js'
import { scanner } from './scanner.js'

/** The role counts, as the search path may hold `$user`. */
const SET =
  /(?:^|;)\s*(?:(?:re)?set\s+(local\s+|session\s+)?(?:"?search_path|schema|role|session\s+authorization|authorization|all)\b|discard\s+all)/i
const LASTING_SET_CONFIG = /set_config\s*\(\s*'(search_path|role)'[^;]*,\s*false\s*\)/i
/** A function or a procedure may set anything. One in a query of a table is taken not to. */
const CALL =
  /\bset_config\s*\(|^\s*(call|do)\b|^\s*select\s+(?!pg_(?!catalog))[\w."]+\s*\((?![\s\S]*\bfrom\b)/i

export const namespaces: Namespaces = {
  current: 'select current_schemas(true)::text as name',
  rollsBack: true,
  changeBy(sql) {
    if (!/set|discard|call|do\b|\(/i.test(sql)) return undefined
    const code = sql.replace(scanner, (match) => (match.startsWith('"') ? match : ' '))
    const set = SET.exec(code)
    const isAlone = !/;\s*\S/.test(code)
    if (set) return { lasts: !isAlone || !/local/i.test(set[1] ?? ''), isAlone }
    return CALL.test(code) ? { lasts: LASTING_SET_CONFIG.test(sql), isAlone: false } : undefined
  },
}

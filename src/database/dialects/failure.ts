import { unquote } from './quoting.js'

/** Why a statement failed, in terms that every engine shares. */
export interface Failure {
  kind:
    | 'unique'
    | 'foreignKey'
    | 'notNull'
    | 'check'
    | 'deadlock'
    | 'busy'
    | 'disconnected'
    | 'readOnly'
    | 'abandoned'
    | 'tooLarge'
    | 'tooManyStatements'
    | 'manyRows'
    | 'other'
  table?: string
  columns?: string[]
  constraint?: string
  /** The engine rolled back the whole transaction by itself. */
  endsTransaction?: boolean
}

const NETWORK_CODE = /^(ECONN(REFUSED|RESET|ABORTED)|EPIPE|ETIMEDOUT|ENOTFOUND|EAI_AGAIN|E(HOST|NET)UNREACH)$/

export function isNetworkError(error: { code?: unknown }): boolean {
  return NETWORK_CODE.test(String(error.code))
}

const NAME = '(?:"(?:[^"]|"")+"|`(?:[^`]|``)+`|[\\w$]+)'
const WRITE = new RegExp(
  String.raw`^\s*(?:(?:insert|replace)\b[\w\s]*?\binto|update|delete\s+from)\s+(?:${NAME}\.)?(${NAME})`,
  'i',
)

/** The names in a list such as `"a", b`. */
export function namesIn(list: string): string[] {
  return list.split(', ').map(unquote)
}

/** The table that a statement writes to, for engines whose errors leave it out. */
export function writtenTable(sql: string): string | undefined {
  const name = WRITE.exec(sql)?.[1]
  return name && unquote(name)
}

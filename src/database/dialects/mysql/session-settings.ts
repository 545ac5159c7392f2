import { warnOfSetting } from '../address.js'
import type { ServerConfig } from '../connection-config.js'

/**
 * The modes that a server may keep, as the framework's SQL means the same with and without them.
 * The application's raw SQL may depend on them.
 */
const KEPT_MODES = [
  'ALLOW_INVALID_DATES',
  'ANSI_QUOTES',
  'ERROR_FOR_DIVISION_BY_ZERO',
  'IGNORE_SPACE',
  'NO_AUTO_CREATE_USER',
  'NO_AUTO_VALUE_ON_ZERO',
  'NO_ENGINE_SUBSTITUTION',
  'NO_UNSIGNED_SUBTRACTION',
  'NO_ZERO_DATE',
  'NO_ZERO_IN_DATE',
  'ONLY_FULL_GROUP_BY',
  'PIPES_AS_CONCAT',
  'REAL_AS_FLOAT',
  'STRICT_TRANS_TABLES',
]

/** The modes that are dropped although they change what raw SQL means, and what holds without each. */
const MISSED_MODES: Record<string, string | undefined> = {
  EMPTY_STRING_IS_NULL: `'' is not null`,
  HIGH_NOT_PRECEDENCE: 'NOT applies to the whole comparison after it',
  NO_BACKSLASH_ESCAPES: 'a backslash in quoted text starts an escape',
  ORACLE: `Oracle's syntax is not read`,
  PAD_CHAR_TO_FULL_LENGTH: 'a char column is read without its padding',
  SIMULTANEOUS_ASSIGNMENT: 'an assignment of an update sees those before it',
}

export function warnOfDroppedModes(serverModes: string): void {
  for (const mode of serverModes.split(',')) {
    const result = MISSED_MODES[mode]
    if (!result) continue
    warnOfSetting(
      `The server's sql_mode has ${mode}, which this application's sessions turn off. So ${result}. ` +
        'Check the raw SQL that was written for that mode.',
    )
  }
}

const keptModes = KEPT_MODES.map((mode) => `if(find_in_set('${mode}', @@sql_mode), '${mode}', null)`)

const SETTINGS = [
  `time_zone = '+00:00'`,
  `sql_mode = concat_ws(',', 'STRICT_ALL_TABLES', ${keptModes.join(', ')})`,
  'autocommit = 1',
  `completion_type = 'NO_CHAIN'`,
  'foreign_key_checks = 1',
  'unique_checks = 1',
  'sql_auto_is_null = 0',
  'sql_select_limit = 18446744073709551615',
  // Table definitions and error messages are parsed.
  'sql_quote_show_create = 1',
  `lc_messages = 'en_US'`,
]

/** Each server runs only its own kind of comment, from the version that it names. */
const TIMESTAMP_DEFAULTS =
  '/*M!101002 , explicit_defaults_for_timestamp = 1 */ /*!80027 , explicit_defaults_for_timestamp = 1 */'

/** What mysql2 asks for as it connects. A server may be set to ignore that. */
const CHARACTER_SET = 'names utf8mb4 collate utf8mb4_unicode_ci'

/** MySQL cancels nothing but a SELECT, so its waits for locks are limited too. */
function timeLimits(milliseconds: number): string {
  const seconds = Math.ceil(milliseconds / 1000)
  const waits = `innodb_lock_wait_timeout = ${seconds}, lock_wait_timeout = ${seconds}`
  return `/*M! , max_statement_time = ${milliseconds / 1000} */ /*!80000 , max_execution_time = ${Math.ceil(milliseconds)}, ${waits} */`
}

/** The statement that makes a new connection give the same results on any server. */
export function setUpSql({ statementTimeout, options = {} }: ServerConfig): string {
  const settings = options.charset || options.charsetNumber ? SETTINGS : [CHARACTER_SET, ...SETTINGS]
  return `set ${settings.join(', ')} ${TIMESTAMP_DEFAULTS} ${statementTimeout ? timeLimits(statementTimeout) : ''}`
}

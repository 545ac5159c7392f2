import type { ServerConfig } from '../connection-config.js'

/** The modes that a server may keep. Each other one changes what SQL means, or how a value is stored or read. */
const KEPT_MODES = [
  'ALLOW_INVALID_DATES',
  'ERROR_FOR_DIVISION_BY_ZERO',
  'IGNORE_SPACE',
  'NO_AUTO_CREATE_USER',
  'NO_AUTO_VALUE_ON_ZERO',
  'NO_ENGINE_SUBSTITUTION',
  'NO_UNSIGNED_SUBTRACTION',
  'NO_ZERO_DATE',
  'NO_ZERO_IN_DATE',
  'ONLY_FULL_GROUP_BY',
  'STRICT_TRANS_TABLES',
]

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

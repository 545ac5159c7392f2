import { EspalierError } from '../../support/espalier-error.js'
import { isZone } from './calendar.js'
import { readFormatted } from './date-format.js'
import { readDate } from './date-text.js'

interface DateOptions {
  /** In PHP's letters: `'d/m/Y H:i'`. */
  format?: string | null
  /** For a text that names none. UTC by default. */
  zone?: string | null
}

/** The moment that a text names; nothing if it names none, as 30 February does not. */
export function parseDate(text: string, { format, zone }: DateOptions = {}): Date | undefined {
  if (zone != null && !isZone(zone)) {
    throw new EspalierError(
      'E_UNKNOWN_TIME_ZONE',
      `There is no time zone named '${zone}'. Use a name such as Europe/Lisbon, or an offset such as +02:00.`,
    )
  }
  const reading = format ? readFormatted(text, format, zone ?? 'UTC') : readDate(text, zone ?? 'UTC')
  return reading?.exact ? reading.date : undefined
}

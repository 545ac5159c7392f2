import { didYouMean } from '../../../support/did-you-mean.js'
import { EspalierError } from '../../../support/espalier-error.js'
import { snakeCase } from '../../../support/names.js'
import type { ModelSettings } from './settings.js'

/** Some engines take a column in any case, and a mutator answers to its name in any style. */
const loosely = (name: string) => snakeCase(name).replaceAll('_', '')

function isFillable({ $fillable, $guarded }: ModelSettings, name: string): boolean {
  const [column = ''] = name.split('->')
  if ($fillable.length) return $fillable.includes(name) || $fillable.includes(column)
  if ($guarded.length === 0) return true
  return (
    !column.includes('.') &&
    !$guarded.some((guarded) => guarded === '*' || loosely(guarded.split('->')[0]!) === loosely(column))
  )
}

/** Refuses, where dropping the attribute would lose what the caller meant to store. */
export function assertFillable(model: string, settings: ModelSettings, names: string[]): void {
  const refused = names.filter((name) => !isFillable(settings, name))
  if (refused.length === 0) return
  throw new EspalierError(
    'E_MASS_ASSIGNMENT',
    `${model} does not allow ${refused.map((name) => `'${name}'`).join(', ')} to be mass assigned.` +
      `${didYouMean(refused[0]!, settings.$fillable)} List it in $fillable, leave it out, or use forceFill().`,
  )
}

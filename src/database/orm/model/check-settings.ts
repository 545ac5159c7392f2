import { didYouMean } from '../../../support/did-you-mean.js'
import { invalidModel } from '../errors.js'
import { DEFAULT_SETTINGS, type ModelClass, type ModelSettings } from './settings.js'

const KEY_TYPES = ['int', 'integer', 'string', 'uuid', 'ulid']

/** Settings that name a column. The base class leaves them undeclared, so a model's own field of such a name compiles. */
const COLUMN_SETTINGS = ['$tenant', '$version'] as const

export function columnSetting(
  settings: ModelSettings,
  name: (typeof COLUMN_SETTINGS)[number],
): string | undefined {
  const value: unknown = Reflect.get(settings, name)
  return typeof value === 'string' && /^[\p{L}_]/u.test(value) ? value : undefined
}

function checkColumnSettings(model: ModelClass, settings: ModelSettings): void {
  for (const name of COLUMN_SETTINGS) {
    if (typeof Reflect.get(model, name) === 'string')
      throw invalidModel(`${model.name}.${name} is static. Write it as a plain field: ${name} = …`)
    if (Reflect.get(settings, name) === true)
      throw invalidModel(`${model.name}.${name} must be the name of a column, in quotes.`)
    for (const [field, value] of Object.entries(settings)) {
      const suggestion = field.startsWith('$') && !field.startsWith(name) && didYouMean(field, [name])
      if (suggestion && typeof value === 'string')
        throw invalidModel(`${model.name}.${field} is no setting.${suggestion}`)
    }
  }
}

/** A setting that is ignored may leave a secret in JSON, so one that looks mistaken is refused. */
export function checkSettings(model: ModelClass, settings: ModelSettings): void {
  const known = Object.keys(DEFAULT_SETTINGS)
  for (const [name, standard] of Object.entries(DEFAULT_SETTINGS)) {
    if (name in model)
      throw invalidModel(`${model.name}.${name} is static. Write it as a plain field: ${name} = …`)
    if (Array.isArray(standard) && !Array.isArray(Reflect.get(settings, name))) {
      throw invalidModel(`${model.name}.${name} must be a list of names.`)
    }
  }
  for (const name of Object.keys(settings).filter(
    (field) => field.startsWith('$') && !known.includes(field),
  )) {
    const suggestion = didYouMean(name, known)
    if (suggestion) throw invalidModel(`${model.name}.${name} is no setting.${suggestion}`)
  }
  checkColumnSettings(model, settings)
  for (const name of settings.$relations) {
    if (typeof Reflect.get(settings, name) !== 'function') {
      throw invalidModel(
        `${model.name}.$relations names '${name}', which is no method. Define it, or take it out.`,
      )
    }
  }
  if (typeof settings.$primaryKey !== 'string') {
    throw invalidModel(
      `${model.name}.$primaryKey must be one column. A composite key is read from the table, so leave it out.`,
    )
  }
  if (!KEY_TYPES.includes(settings.$keyType)) {
    throw invalidModel(
      `${model.name}.$keyType is '${settings.$keyType}'. Use one of ${KEY_TYPES.join(', ')}.`,
    )
  }
}

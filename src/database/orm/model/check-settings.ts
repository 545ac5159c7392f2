import { didYouMean } from '../../../support/did-you-mean.js'
import { invalidModel } from '../errors.js'
import { DEFAULT_SETTINGS, type ModelClass, type ModelSettings } from './settings.js'

const KEY_TYPES = ['int', 'integer', 'string', 'uuid', 'ulid']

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

import { Model } from '../../database/orm/model.js'
import { isSubclass } from '../../support/types.js'

/** The model of a user provider that names none. */
export function defaultUserModel(classes: unknown[]): unknown {
  return classes.find((type) => isSubclass(type, Model) && type.name === 'User')
}

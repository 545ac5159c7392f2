import { EspalierError } from '../../../support/espalier-error.js'
import { BaseModel } from '../model/base-model.js'
import type { Fillable } from '../model/model-types.js'
import { linkValue } from '../query/keys.js'
import { assertOwnTenant } from '../tenants/confinement.js'
import { type Link, Relation } from './relation.js'

interface OwnerLink extends Link {
  name: string
  ownerKey: string
}

/** The key of a model that another row is about to refer to. */
export function savedKey(model: BaseModel, column: string): unknown {
  assertOwnTenant(model.$store)
  const value = linkValue(model, column)
  if (value !== null) return value
  throw new EspalierError(
    'E_MODEL_NOT_SAVED',
    `This ${model.constructor.name} has no ${column} to refer to. Save it first.`,
  )
}

/** The model holds the key of its owner. */
export class BelongsTo<R> extends Relation<R> {
  declare readonly $arity: 'one'
  /** @internal */
  declare link: OwnerLink

  /**
   * Sets the foreign key from a model or a key. Gives the child, to be saved.
   * @example
   * await article.author().associate(user).save()
   */
  associate(owner: R | string | number | null): BaseModel {
    const { name, parentKey, ownerKey } = this.link
    const child = this.parent.setAttribute(
      parentKey,
      owner instanceof BaseModel ? savedKey(owner, ownerKey) : owner,
    )
    return owner instanceof BaseModel || owner === null
      ? child.setRelation(name, owner)
      : child.unsetRelation(name)
  }

  /** Sets the foreign key to null. Gives the child, to be saved. */
  dissociate(): BaseModel {
    return this.associate(null)
  }

  /** Loads a new model with these attributes when there is no owner. */
  withDefault(attributes?: Fillable<R>): this {
    this.fallback = () => this.newModel((model) => model.forceFill(attributes ?? {}))
    return this
  }

  /** @internal */
  async lockOwner(): Promise<void> {
    await this.lockForUpdate().exists()
  }
}

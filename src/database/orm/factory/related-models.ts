import { camelCase, plural } from '../../../support/names.js'
import type { Row } from '../../dialects/pool.js'
import { invalidModel } from '../errors.js'
import { BaseModel } from '../model/base-model.js'
import type { ModelClass } from '../model/settings.js'
import { relationOf } from '../query/relation-contract.js'
import { BelongsTo } from '../relations/belongs-to.js'
import { BelongsToMany } from '../relations/belongs-to-many.js'
import type { ChildLink } from '../relations/has-one-or-many.js'
import { MorphTo } from '../relations/morph-to.js'
import { Relation } from '../relations/relation.js'

/** A factory of any model. */
export interface AnyFactory {
  readonly model: ModelClass<unknown>
  create(): Promise<unknown>
}

/** What `for()` was given. */
export interface Owner {
  owner: AnyFactory | BaseModel
  relation?: string
}

/** What `has()` or `hasAttached()` was given. */
export interface Children {
  related: AnyFactory | BaseModel | readonly BaseModel[]
  pivot: object
  relation?: string
}

function isFactory(given: Children['related']): given is AnyFactory {
  return !(given instanceof BaseModel || Array.isArray(given))
}

function nameOf(given: AnyFactory | BaseModel): string {
  return camelCase(isFactory(given) ? given.model.name : given.constructor.name)
}

/** The attributes by which a model refers to these owners. Those given as factories are created. */
export async function ownerKeys(model: ModelClass<unknown>, owners: Owner[]): Promise<Row> {
  const child = new model() as BaseModel
  const keys: Row = {}
  for (const { owner, relation: name = nameOf(owner) } of owners) {
    const relation = relationOf(child, name)
    if (!(relation instanceof BelongsTo || relation instanceof MorphTo))
      throw invalidModel(`for() needs a belongsTo or morphTo relation, which '${name}' is not. Use has().`)
    relation.associate(isFactory(owner) ? await owner.create() : owner)
    const columns =
      relation instanceof MorphTo
        ? [relation.morph.typeColumn, relation.morph.idColumn]
        : [relation.link.parentKey]
    for (const column of columns) keys[column] = child.getAttributes()[column]
  }
  return keys
}

export async function addChildren(
  parent: BaseModel,
  { related, pivot, relation: given }: Children,
): Promise<void> {
  const [sample] = [related].flat()
  if (!sample) return
  const guesses = [plural(nameOf(sample)), nameOf(sample)]
  const name = given ?? guesses.find((guess) => parent.$store.definition.relations.has(guess)) ?? guesses[0]!
  const relation = relationOf(parent, name)

  if (relation instanceof BelongsToMany)
    return relation.attach((isFactory(related) ? await related.create() : related) as BaseModel, pivot)
  if (!(isFactory(related) && relation instanceof Relation && 'foreignKey' in relation.link)) {
    throw invalidModel(`has() needs a factory and a relation to children, which '${name}' is not. Use for().`)
  }
  const { foreignKey, parentKey, marks } = relation.link as ChildLink
  const factory: { create(state: Row): Promise<unknown> } = related
  await factory.create({ [foreignKey]: parent.getAttribute(parentKey), ...marks })
}

import { EspalierError } from '../../../support/espalier-error.js'
import type { Awaitable } from '../../../support/types.js'
import { currentDatabase } from '../../connection/current-database.js'
import { comparison } from '../../query/conditions.js'
import { queryOn } from '../../query/query-builder.js'
import type { BaseModel } from '../model/base-model.js'
import { definitionOf, type ModelDefinition, usableModels } from '../model/definition.js'
import { discoverModels } from '../model/model-paths.js'
import type { Instance } from '../model/model-types.js'
import type { ModelClass } from '../model/settings.js'
import { keysOf, linkValue } from '../query/keys.js'
import type { Constraint, Correlated, EagerLoads, MorphConstraint } from '../query/relation-contract.js'
import { BelongsTo, savedKey } from './belongs-to.js'

interface MorphLink {
  name: string
  typeColumn: string
  idColumn: string
  /** The models that it may lead to. Without them, any that is known. */
  targets: ModelDefinition[] | undefined
}

/** The model holds the type and key of an owner that may be of several classes. */
export class MorphTo<R> {
  declare readonly $arity: 'one'
  declare readonly $types: { result: Instance<R>; columns: unknown }
  readonly #child: BaseModel
  /** @internal */
  readonly morph: MorphLink

  /** @internal */
  constructor(child: BaseModel, morph: MorphLink) {
    this.#child = child
    this.morph = morph
  }

  async first(): Promise<Instance<R> | null> {
    const type = linkValue(this.#child, this.morph.typeColumn)
    return type === null ? null : this.#to(await this.#target(type as string)).first()
  }

  /** Sets the type and key. Gives the child, to be saved. */
  associate(owner: R | null): BaseModel {
    const { name, typeColumn, idColumn } = this.morph
    const model = owner as BaseModel | null
    const values = {
      [typeColumn]: model && model.$store.definition.morphClass,
      [idColumn]: model && savedKey(model, model.getKeyName()),
    }
    return this.#child.forceFill(values).setRelation(name, owner)
  }

  dissociate(): BaseModel {
    return this.associate(null)
  }

  /** @internal */
  async loadOnto(
    children: BaseModel[],
    name: string,
    constraints: readonly Constraint[],
    nested: EagerLoads,
  ): Promise<void> {
    const { typeColumn } = this.morph
    for (const type of keysOf(children, typeColumn)) {
      const ofType = children.filter((child) => linkValue(child, typeColumn) === type)
      await this.#to(await this.#target(type as string)).loadOnto(ofType, name, constraints, nested)
    }
    for (const child of children) if (linkValue(child, typeColumn) === null) child.setRelation(name, null)
  }

  /** @internal */
  correlate(constraint?: Constraint): Awaitable<Correlated[]> {
    const { name, targets } = this.morph
    if (targets) return this.#correlate(targets, constraint)
    throw new EspalierError(
      'E_INVALID_QUERY',
      `To filter by '${name}', list its models: this.morphTo([Post, Video]). Or use whereHasMorph().`,
    )
  }

  /** @internal */
  correlateTypes(types: unknown, constraint?: MorphConstraint): Awaitable<Correlated[]> {
    const listed = types === '*' ? this.morph.targets : ([types].flat() as ModelClass[]).map(definitionOf)
    if (listed) return this.#correlate(listed, constraint)
    return this.#storedTargets().then((targets) => this.#correlate(targets, constraint))
  }

  /** @internal */
  async touchRelated(): Promise<void> {
    await ((await this.first()) as BaseModel | null)?.touch()
  }

  #correlate(targets: ModelDefinition[], constraint: MorphConstraint | undefined): Awaitable<Correlated[]> {
    const each = targets.map((target) => {
      const guard = comparison(this.morph.typeColumn, '=', target.morphClass)
      const guarded = ([subqueries]: Correlated[]) => ({ ...subqueries!, guard })
      const built = this.#to(target).correlate((query) => constraint?.(query, target.model as never))
      return Array.isArray(built) ? guarded(built) : Promise.resolve(built).then(guarded)
    })
    const isAsync = each.some((built) => built instanceof Promise)
    return isAsync ? Promise.all(each.map((built) => Promise.resolve(built))) : (each as Correlated[])
  }

  /** The models that the table's rows refer to. */
  async #storedTargets(): Promise<ModelDefinition[]> {
    const { definition, connection } = this.#child.$store
    const { typeColumn } = this.morph
    const types = await queryOn(connection, definition.table)
      .distinct()
      .whereNotNull(typeColumn)
      .pluck(typeColumn)
    return Promise.all(Array.from(types, (type) => this.#target(type as string)))
  }

  #to(owner: ModelDefinition): BelongsTo<R> {
    const { name, idColumn } = this.morph
    const link = {
      kind: 'morphTo',
      isMany: false,
      name,
      parentKey: idColumn,
      ownerKey: owner.key,
      relatedKey: owner.qualify(owner.key),
    }
    return new BelongsTo<R>(owner, this.#child, link)
  }

  async #target(type: string): Promise<ModelDefinition> {
    const { name, targets } = this.morph
    const matches = (definition: ModelDefinition) => definition.morphClass === type
    const own = targets ?? (await discoverModels(currentDatabase().code)).map(definitionOf)
    const target = own.find(matches) ?? (targets ? undefined : usableModels().findLast(matches))
    if (target) return target
    throw new EspalierError(
      'E_UNKNOWN_MORPH_TYPE',
      `'${name}' refers to a '${type}', which is no model that it knows. List the class in morphTo([…]), or set its $morphClass.`,
    )
  }
}

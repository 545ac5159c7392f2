import type { Row } from '../../dialects/pool.js'
import { computed } from '../../query/aggregates.js'
import type { Direction } from '../../query/arguments.js'
import { compareTo, sameColumns } from '../../query/conditions.js'
import { and } from '../../query/query-state.js'
import type { OwnColumn } from '../../query/query-types.js'
import { derived, subquerySql } from '../../query/select-sql.js'
import { columnSelection } from '../../query/selections.js'
import type { BaseModel } from '../model/base-model.js'
import type { Fillable } from '../model/model-types.js'
import { type Link, Relation } from './relation.js'

export interface ChildLink extends Link {
  foreignKey: string
  /** What else marks a row as the parent's: a polymorphic type. */
  marks?: Row
}

/** The related rows hold the parent's key. */
abstract class HasOneOrMany<R> extends Relation<R> {
  /** For the compiler only. */
  declare readonly $fillsKeys: true
  /** @internal */
  declare link: ChildLink

  /**
   * Makes the model this parent's, and saves it.
   * @example
   * await user.articles().save(article)
   */
  async save<Given extends R>(model: Given): Promise<Given> {
    await this.#adopt(model as BaseModel).save()
    return model
  }

  saveMany<Given extends R>(models: readonly Given[]): Promise<readonly Given[]> {
    return this.connection.transaction(async () => {
      for (const model of models) await this.save(model)
      return models
    })
  }

  /** @internal */
  override newModel(fill: (model: BaseModel) => unknown): BaseModel {
    return this.#adopt(super.newModel(fill))
  }

  /** @internal */
  override prepareRows(rows: Row[]): Promise<Row[]> {
    return super.prepareRows(rows.map((row) => ({ ...row, ...this.#ownership })))
  }

  get #ownership(): Row {
    return { [this.link.foreignKey]: this.parentValue, ...this.link.marks }
  }

  #adopt(model: BaseModel): BaseModel {
    return model.forceFill(this.#ownership)
  }
}

export class HasMany<R> extends HasOneOrMany<R> {
  declare readonly $arity: 'many'
}

export class HasOne<R> extends HasOneOrMany<R> {
  declare readonly $arity: 'optional'

  /** Loads a new model with these attributes when there is none. */
  withDefault(attributes?: Fillable<R>): this {
    const { foreignKey, parentKey, marks } = this.link
    this.fallback = (parent) =>
      (new this.definition.model() as BaseModel).forceFill({
        ...attributes,
        ...marks,
        [foreignKey]: parent.$store.values[parentKey],
      })
    return this
  }

  /** Of many related rows, the one with the greatest value of a column: by default its key. */
  latestOfMany(column?: OwnColumn<this>): this {
    return this.#ofMany(column, 'desc')
  }

  oldestOfMany(column?: OwnColumn<this>): this {
    return this.#ofMany(column, 'asc')
  }

  #ofMany(column: string | undefined, direction: Direction): this {
    const { key, table } = this.definition
    const { relatedKey } = this.link
    const copy = this.clone()
    copy.isUnbound = true
    // In a table of their own the siblings keep their table's name, which raw SQL among their conditions may use.
    const columns = { key_: key, owner_: relatedKey, sorted_: column ?? key }
    const selections = Object.entries(columns).map(([alias, name]) => columnSelection(name, alias))
    const siblings = copy.finalState()
    const all = {
      ...siblings,
      selections: [...computed(siblings), ...selections],
      orders: [],
      limit: undefined,
    }
    const best = {
      ...derived(all, 'siblings_'),
      selections: [columnSelection('key_')],
      wheres: [and(sameColumns('siblings_.owner_', relatedKey))],
      orders: (column ? ['sorted_', 'key_'] : ['key_']).map((each) => ({
        column: each,
        direction,
        nativeNulls: each === 'key_',
      })),
      limit: 1,
    }
    return this.addCondition(compareTo(`${table}.${key}`, '=', subquerySql(best)))
  }
}

/** Reaches the related rows by way of a third table. */
export class HasManyThrough<R> extends Relation<R> {
  declare readonly $arity: 'many'
}

export class HasOneThrough<R> extends Relation<R> {
  declare readonly $arity: 'optional'
}

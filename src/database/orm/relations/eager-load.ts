import { type Awaitable, whenReady } from '../../../support/types.js'
import type { Row } from '../../dialects/pool.js'
import type { Dependent } from '../../query/joint-read.js'
import type { BaseModel } from '../model/base-model.js'
import { keysOf } from '../query/keys.js'
import { ModelCollection } from '../query/model-collection.js'
import type { PlannedLoad } from '../query/relation-contract.js'
import { assertOwnTenant, isConfined } from '../tenants/confinement.js'
import { asDependent, type EagerQuery, type EagerRows, fetchEagerRows, placeRows } from './eager-rows.js'

/** What an eager load needs of its relation. */
interface Loaded {
  readonly parent: BaseModel
  readonly link: { parentKey: string; isMany: boolean }
  readonly fallback: ((parent: BaseModel) => BaseModel) | undefined
  toResults(rows: Row[]): Awaitable<readonly unknown[]>
}

/** Loads one relation onto many parents. */
export class EagerLoad implements PlannedLoad {
  readonly #relation: Loaded
  readonly #name: string
  readonly #query: EagerQuery

  constructor(relation: Loaded, name: string, query: EagerQuery) {
    this.#relation = relation
    this.#name = name
    this.#query = query
  }

  dependent(): Dependent | undefined {
    const { parent, link } = this.#relation
    const { definition, connection } = parent.$store
    // A key with a cast is not the value that the database holds.
    if (connection !== this.#query.connection || definition.casts.has(link.parentKey)) return undefined
    return asDependent(this.#query, link.parentKey)
  }

  onto(parents: readonly BaseModel[], rows?: Row[]): Awaitable<void> {
    const relation = this.#relation
    if (isConfined(relation.parent.$store.definition))
      for (const { $store } of parents) assertOwnTenant($store)
    const keys = keysOf(parents, relation.link.parentKey)
    return whenReady(rows ? placeRows(this.#query, keys, rows) : fetchEagerRows(this.#query, keys), (found) =>
      whenReady(relation.toResults(found.rows), (models) => this.#hand(parents, models, found)),
    )
  }

  #hand(parents: readonly BaseModel[], models: readonly unknown[], { placesOf }: EagerRows): void {
    const { link, fallback } = this.#relation
    for (const parent of parents) {
      const own = placesOf(parent.$store.values[link.parentKey] ?? null)
      if (link.isMany) {
        const related = new ModelCollection<unknown>()
        if (own) for (let index = 0; index < own.length; index++) related[index] = models[own[index]!]
        parent.setRelation(this.#name, related)
      } else {
        parent.setRelation(this.#name, own?.length ? models[own[0]!] : (fallback?.(parent) ?? null))
      }
    }
  }
}

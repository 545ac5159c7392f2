import type { Constructor } from '../../support/types.js'

/** How a route parameter becomes a model. */
export interface ModelBinding {
  /** The route parameter. */
  name: string
  type: Constructor
  /** By default, the model's route key. */
  column: string | undefined
  /** The parameter before this one, when the model must be among that model's related ones. */
  parent: { name: string; relation: string } | undefined
  withTrashed: boolean
}

/** What this floor needs of the ORM. */
export abstract class ModelFinder {
  abstract isModel(type: unknown): type is Constructor
  abstract find(binding: ModelBinding, value: string, parent: object | undefined): Promise<object | null>
}

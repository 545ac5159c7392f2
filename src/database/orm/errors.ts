import { EspalierError } from '../../support/espalier-error.js'

/** No row matched. A request that ends in this is answered with a 404. */
export class ModelNotFoundError extends EspalierError {
  constructor(
    /** The name of the model's class. */
    readonly model: string,
    /** The keys that were looked for, if it was by key. */
    readonly keys: unknown[] = [],
  ) {
    const which = keys.length ? ` with the key ${keys.slice(0, 10).map(String).join(', ').slice(0, 200)}` : ''
    super('E_MODEL_NOT_FOUND', `No ${model} was found${which}.`, { status: 404 })
  }
}

export function invalidModel(problem: string): EspalierError {
  return new EspalierError('E_INVALID_MODEL', problem)
}

import { modelFrom, type ModelReference, referenceTo } from '../database/orm/model/reference.js'
import { pack as packValue, type Packing, unpack as unpackValue } from '../database/orm/packing.js'
import { EspalierError } from '../support/espalier-error.js'

/** The payload names a model whose row is gone, which no further attempt can mend. */
export class MissingModel extends EspalierError {
  constructor({ model, key }: ModelReference) {
    const id = Object.values(key).map(String).join(', ')
    super(
      'E_JOB_MODEL_GONE',
      `The job's ${model} ${id} has been deleted since it was dispatched, or is another tenant's, so it cannot run.`,
    )
  }
}

function refuse(path: string, what: string, fix: string = 'Pass plain data, or a saved model.'): never {
  throw new EspalierError('E_INVALID_PAYLOAD', `${path} is ${what}, which a job cannot store. ${fix}`)
}

const BY_KEY: Packing = {
  refuse,
  packModel(model, path) {
    const reference = referenceTo(model)
    if (!reference)
      refuse(
        path,
        `an instance of ${model.constructor.name} with no key`,
        'Save it first, and select its key.',
      )
    return { ...reference, key: pack(reference.key, path) }
  },
}

/**
 * A value in a form that JSON keeps exactly, with each model as its key.
 *
 * @param path Names the value in an error: 'The payload'.
 */
export function pack(value: unknown, path: string): unknown {
  return packValue(value, path, BY_KEY)
}

/** Undoes `pack`, and reads each model afresh. `classes` is where to look for the models. */
export function unpack(packed: unknown, classes: readonly unknown[]): Promise<unknown> {
  return unpackValue(packed, {
    async unpackModel(reference: ModelReference) {
      const model = await modelFrom(reference, classes)
      if (!model) throw new MissingModel(reference)
      return model
    },
    unknownType: (name) =>
      new EspalierError(
        'E_INVALID_PAYLOAD',
        `The job holds a '${name}', which a newer release must have stored.`,
      ),
  })
}

export function checkSize(json: string, what: string, limit: number): void {
  const size = Buffer.byteLength(json)
  if (size <= limit) return
  throw new EspalierError(
    'E_PAYLOAD_TOO_LARGE',
    `${what} takes ${size} bytes, and queue.maxPayload allows ${limit}. Store the data elsewhere, and pass its key.`,
  )
}

import { currentContainer } from '../../../container/scope.js'
import { EspalierError } from '../../../support/espalier-error.js'

/** What the `hashed` cast hashes with. An application binds one. */
export abstract class AttributeHasher {
  abstract make(value: string): Promise<string>
  abstract isHashed(value: unknown): boolean
}

/** Leaves a value that is already a hash as it is. */
export async function hashed(attribute: string, value: string): Promise<string> {
  const container = currentContainer()
  if (!container?.bound(AttributeHasher)) {
    throw new EspalierError(
      'E_NO_HASHER',
      `${attribute} is cast to 'hashed', which needs an application's hasher. Save it after createApp(), or drop the cast and hash it yourself.`,
    )
  }
  const hasher = container.make(AttributeHasher)
  return hasher.isHashed(value) ? value : hasher.make(value)
}

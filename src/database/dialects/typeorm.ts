import { createRequire } from 'node:module'
import type * as TypeOrm from 'typeorm'

const require = createRequire(import.meta.url)

/** TypeORM is slow to load, so that waits for the first connection. */
export function loadTypeOrm<T = typeof TypeOrm>(path = 'typeorm'): T {
  return require(path) as T
}

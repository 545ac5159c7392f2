import type pg from 'pg'
import { requireOptional } from '../../../support/optional-package.js'
import { ArrayTypes } from './array-types.js'
import { RowReaders } from './row-readers.js'
import type { Parameter } from './run-messages.js'
import { toParameter } from './values.js'

/** Turns values into what the server is sent, and its answers into rows. */
export interface Codec {
  write: (value: unknown) => Parameter
  readonly arrays: ArrayTypes
  readonly readers: RowReaders
}

export function codecFor(types: pg.CustomTypesConfig): Codec {
  const { prepareValue } = requireOptional<{ prepareValue: Codec['write'] }>(
    'pg/lib/utils.js',
    'A PostgreSQL connection',
    'pg',
  )
  const arrays = new ArrayTypes(types)
  return {
    arrays,
    readers: new RowReaders(types, arrays),
    write(value) {
      if (typeof value === 'string') return value
      if (typeof value === 'number') return String(value)
      // The keys that a relation is loaded by need no quotes.
      if (Array.isArray(value) && value.findIndex((item) => typeof item !== 'number') < 0)
        return `{${value.join()}}`
      return prepareValue(toParameter(value))
    },
  }
}

import type { Awaitable } from '../../support/types.js'

export interface SchemaIssue {
  readonly message: string
  readonly path?: readonly (PropertyKey | { readonly key: PropertyKey })[] | undefined
}

export type SchemaResult<Output> =
  | { readonly value: Output; readonly issues?: undefined }
  | { readonly issues: readonly SchemaIssue[] }

/** A schema of Zod, Valibot, ArkType or any other library that follows Standard Schema. */
export interface StandardSchema<Output = unknown> {
  readonly '~standard': {
    readonly version: 1
    readonly vendor: string
    readonly validate: (value: unknown) => Awaitable<SchemaResult<unknown>>
    readonly types?: { readonly output: Output } | undefined
  }
}

/** ArkType's schemas are functions, so ask this before taking a function for a class or a rule. */
export function isStandardSchema(value: unknown): value is StandardSchema {
  const mayHaveMembers = typeof value === 'function' || (typeof value === 'object' && value !== null)
  return mayHaveMembers && '~standard' in value
}

import { type Constructor, isPlainObject } from '../../support/types.js'
import { invalidRule } from '../invalid-rule.js'
import { isStandardSchema, type StandardSchema } from './standard-schema.js'

const SCHEMA = Symbol('schema')

/**
 * A request class that is checked by a Zod, Valibot or ArkType schema, and has the fields of its result.
 * @example export class StorePost extends SchemaRequest(z.object({ title: z.string().max(80) })) {}
 */
export function SchemaRequest<Output extends object>(schema: StandardSchema<Output>): new () => Output {
  if (!isStandardSchema(schema)) {
    throw invalidRule(
      'SchemaRequest() takes a schema of Zod, Valibot, ArkType or another library that follows Standard Schema. ' +
        'Wrap the fields, as in z.object({ … }), and check that the schema is not imported in a circle.',
    )
  }
  // oxlint-disable-next-line no-extraneous-class -- The application's class extends it.
  return class {
    static readonly [SCHEMA] = schema
  } as unknown as new () => Output
}

/** The schema of a class that extends `SchemaRequest()`. */
export function schemaOfClass(type: unknown): StandardSchema | undefined {
  return typeof type === 'function' ? (type as { [SCHEMA]?: StandardSchema })[SCHEMA] : undefined
}

export function instanceWith<T extends object>(type: Constructor<T>, fields: unknown): T {
  if (!isPlainObject(fields)) {
    throw invalidRule(
      `The schema of ${type.name} gave something other than a plain object, so it has no fields for the class. Call request.validate(schema) instead.`,
    )
  }
  const instance = new type()
  for (const [name, value] of Object.entries(fields)) {
    // A loose schema lets the client name fields, and one of them must not hide a method.
    if (!(name in type.prototype)) Reflect.set(instance, name, value)
  }
  return instance
}

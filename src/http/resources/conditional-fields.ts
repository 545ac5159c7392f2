type Lazy<T> = T | (() => T)

interface Related {
  relationLoaded?(name: string): boolean
}

function valueOf<T>(value: Lazy<T>): T {
  return typeof value === 'function' ? (value as () => T)() : value
}

/** A value that is a function is called only if it is needed. A field that is undefined is left out. */
export function when<T, Otherwise = undefined>(
  condition: unknown,
  value: Lazy<T>,
  otherwise?: Lazy<Otherwise>,
): T | Otherwise {
  return condition ? valueOf(value) : (valueOf(otherwise) as Otherwise)
}

/** Fields to spread into the result. */
export function mergeWhen<T extends object>(condition: unknown, fields: Lazy<T>): Partial<T> {
  return condition ? valueOf(fields) : {}
}

/** A relation of a model, or a field of a plain object, if it is there. It never starts a query. */
export function whenLoaded<Value = unknown, Result = Value>(
  record: unknown,
  relation: string,
  transform?: (related: Value) => Result,
): Result | null | undefined {
  const model = record as Related & Record<string, Value | null | undefined>
  if (model.relationLoaded?.(relation) === false) return undefined
  const related = model[model.relationLoaded ? `$$${relation}` : relation]
  return related == null || !transform ? (related as Result | null | undefined) : transform(related)
}

import type { PathParameter } from '../../http/routing/path-pattern.js'
import type { CompiledRoute } from '../../http/routing/route-table.js'
import type { ApiParameter, JsonSchema } from '../document.js'
import type { ModelCatalog } from '../model-catalog.js'
import { patternOf } from '../schemas/json-schema.js'

const DIGITS = /^\^\(\?:\^?(?:\\d|\[0-9\])\+\$?\)\$$/

function takesNumber({ arguments: plan }: CompiledRoute, parameter: PathParameter): boolean {
  return plan.some(
    (each) => each.kind === 'parameter' && each.parameter === parameter && each.type === Number,
  )
}

/** Whether a value for this parameter can lead to a 404. */
export function mayBeMissed(route: CompiledRoute, parameter: PathParameter): boolean {
  return (
    route.models.has(parameter.name) || parameter.constraint !== undefined || takesNumber(route, parameter)
  )
}

function ownSchema(route: CompiledRoute, parameter: PathParameter): JsonSchema {
  const { constraint } = parameter
  if (constraint && DIGITS.test(constraint.source)) return { type: 'integer', minimum: 0 }
  return takesNumber(route, parameter)
    ? { type: 'number' }
    : { type: 'string', ...(constraint && patternOf(constraint)) }
}

export function pathParameter(
  route: CompiledRoute,
  parameter: PathParameter,
  name: string,
  models: ModelCatalog,
): ApiParameter {
  const common = { name, in: 'path', required: true, schema: ownSchema(route, parameter) } as const
  const binding = route.models.get(parameter.name)
  if (!binding)
    return {
      ...common,
      description: parameter.wildcard ? 'The rest of the path, with any slashes.' : undefined,
    }

  const column = binding.column ?? (new binding.type() as { getRouteKeyName(): string }).getRouteKeyName()
  const stored = parameter.constraint ? undefined : models.of(binding.type).attributes.get(column)?.schema
  return {
    ...common,
    description: `The ${column} of the ${binding.type.name}.`,
    schema: stored ?? common.schema,
  }
}

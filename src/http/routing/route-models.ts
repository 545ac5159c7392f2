import { HttpError } from '../errors/http-error.js'
import type { Exchange } from '../exchange.js'
import { ModelFinder } from './model-binding.js'

/** The model that the route's action binds to a parameter, found once for the request; or else the parameter's text. */
export async function boundParameter(context: { exchange: Exchange }, name: string): Promise<unknown> {
  const { exchange } = context
  const binding = exchange.route?.models.get(name)
  const value = exchange.req.params[name] as string | undefined
  if (!binding || value === undefined) return value
  if (exchange.models?.has(name)) return exchange.models.get(name)

  const parent = binding.parent && ((await boundParameter(context, binding.parent.name)) as object)
  const model = await exchange.container.make(ModelFinder).find(binding, value, parent)
  if (!model)
    throw new HttpError(404, `No ${binding.type.name} matches '${value}'.`, { code: 'E_MODEL_NOT_FOUND' })
  ;(exchange.models ??= new Map()).set(name, model)
  return model
}

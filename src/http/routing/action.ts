import type { Container } from '../../container/container.js'
import { missingMetadata, type Parameter, reflectParameters } from '../../container/reflection.js'
import { didYouMean } from '../../support/did-you-mean.js'
import { EspalierError } from '../../support/espalier-error.js'
import { isThenable } from '../../support/types.js'
import type { HttpContext } from '../http-context.js'
import { answer, delegate, fail, type Pending, type Step } from '../step.js'
import { type Argument, CONTEXT_ARGUMENT, planArguments, routeValue } from './action-arguments.js'
import { declaredRoutes } from './decorators.js'
import type { PathPattern } from './path-pattern.js'
import type { ControllerAction, RouteHandler } from './route-definition.js'

type Invoke = (values: unknown[]) => unknown

function finish(context: HttpContext, result: unknown): Pending {
  // An action that took `res` and gave nothing answers as an Express handler does, perhaps later.
  if (result === undefined && context.exchange.tookRes && !context.response.given) return delegate(context)
  return answer(context, result)
}

function actionStep(plan: Argument[], invoke: Invoke): Step {
  const call = plan.some(({ awaited }) => awaited)
    ? async (context: HttpContext) => {
        const values = []
        for (const argument of plan)
          values.push(argument.awaited ? await argument.resolve(context) : argument.resolve(context))
        return invoke(values)
      }
    : (context: HttpContext) => invoke(plan.map((argument) => argument.resolve(context)))

  return (context) => {
    context.exchange.tookRes = false
    let result: unknown
    try {
      result = call(context)
    } catch (error) {
      return fail(context, error)
    }
    if (!isThenable(result)) return finish(context, result)
    return Promise.resolve(result).then(
      (value) => finish(context, value) ?? context.response,
      (error: unknown) => fail(context, error),
    )
  }
}

/** Undefined for an undecorated method, which gets the context alone. */
export function actionParameters([controller, method]: ControllerAction): Parameter[] | undefined {
  const label = `${controller.name}.${method}()`
  const action: unknown = controller.prototype[method]
  if (typeof action !== 'function') {
    const hint = didYouMean(method, Object.getOwnPropertyNames(controller.prototype))
    throw new EspalierError(
      'E_INVALID_ROUTE',
      `A route leads to ${label}, which is not a method.${hint} Add it, or correct the route.`,
    )
  }

  const parameters = reflectParameters(controller, method)
  if (parameters) return parameters
  if (action.length > 0 && declaredRoutes(controller).routes.has(method)) throw missingMetadata(label)
  if (action.length <= 1) return undefined
  throw new EspalierError(
    'E_NO_DECORATOR_METADATA',
    `${label} has parameters to inject, but the compiler records their types only for a decorated method. ` +
      `Add @Action() to it, and check that "emitDecoratorMetadata" is on.`,
  )
}

/** The last step of a route: calls its closure or its controller. */
export function compileAction(handler: RouteHandler, pattern: PathPattern, container: Container): Step {
  if (typeof handler === 'function') {
    const plan = [CONTEXT_ARGUMENT, ...pattern.parameters.map(({ name }) => routeValue(name))]
    return actionStep(plan, (values) => Reflect.apply(handler, undefined, values))
  }

  const [type, method] = handler
  const parameters = actionParameters(handler)
  const controller = container.lazy(type) as () => Record<string, (...values: unknown[]) => unknown>
  const plan = parameters ? planArguments(parameters, pattern, container) : [CONTEXT_ARGUMENT]
  return actionStep(plan, (values) => controller()[method]!(...values))
}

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

/** A missing record is a 404 before wrong input is a 422, and the input's rules may need the record. */
const ORDER: Argument['kind'][] = ['context', 'parameter', 'model', 'input', 'service']

const waits = ({ kind }: Argument): boolean => kind === 'model' || kind === 'input'

/** Resolves the arguments one by one, and makes no promise until one of them does. */
function caller(plan: Argument[], invoke: Invoke): (context: HttpContext) => unknown {
  if (plan.length === 1 && plan[0] === CONTEXT_ARGUMENT) return (context) => invoke([context])
  if (!plan.some(waits)) return (context) => invoke(plan.map((argument) => argument.resolve(context)))

  const steps = plan
    .map((argument, index) => ({ ...argument, index, mayWait: waits(argument) }))
    .sort((a, b) => ORDER.indexOf(a.kind) - ORDER.indexOf(b.kind))
  const resume = (context: HttpContext, values: unknown[], from: number): unknown => {
    for (let at = from; at < steps.length; at++) {
      const { resolve, index, mayWait } = steps[at]!
      const value = (values[index] = resolve(context))
      if (!mayWait || !isThenable(value)) continue
      return value.then((resolved) => {
        values[index] = resolved
        return resume(context, values, at + 1)
      })
    }
    return invoke(values)
  }
  return (context) => resume(context, [], 0)
}

function actionStep(plan: Argument[], invoke: Invoke): Step {
  const call = caller(plan, invoke)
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

interface CompiledAction {
  /** What each of the action's parameters is. */
  arguments: Argument[]
  /** The last step of a route: calls its closure or its controller. */
  step: Step
}

export function compileAction(
  handler: RouteHandler,
  pattern: PathPattern,
  container: Container,
): CompiledAction {
  if (typeof handler === 'function') {
    const plan = [CONTEXT_ARGUMENT, ...pattern.parameters.map((parameter) => routeValue(parameter))]
    return { arguments: plan, step: actionStep(plan, (values) => Reflect.apply(handler, undefined, values)) }
  }

  const [type, method] = handler
  const parameters = actionParameters(handler)
  const controller = container.lazy(type) as () => Record<string, (...values: unknown[]) => unknown>
  const plan = parameters ? planArguments(parameters, pattern, container) : [CONTEXT_ARGUMENT]
  return { arguments: plan, step: actionStep(plan, (values) => controller()[method]!(...values)) }
}

import type { ResolvedMiddleware } from '../../http/middleware/types.js'
import type { Argument } from '../../http/routing/action-arguments.js'
import { actionParameters } from '../../http/routing/action.js'
import type { CompiledRoute } from '../../http/routing/route-table.js'
import { type Constructor, isClass } from '../../support/types.js'
import { injectedValue, memberBelow } from '../reading/classes.js'
import { inputValue } from '../reading/http-calls.js'
import type { Reading } from '../reading/reading.js'
import {
  constant,
  either,
  modelValue,
  NUMBER,
  part,
  type Reply,
  STRING,
  UNDEFINED,
  UNKNOWN,
  type Value,
} from '../reading/values.js'
import { repliesOf } from './answers.js'

function argumentValue(argument: Argument): Value | undefined {
  if (argument.kind === 'input') return inputValue(argument.type)
  if (!('parameter' in argument)) return argument.kind === 'context' ? part('context') : undefined
  const value =
    argument.kind === 'model' ? modelValue(argument.type) : argument.type === Number ? NUMBER : STRING
  return argument.parameter.optional ? either(value, UNDEFINED) : value
}

function read(reading: Reading, target: unknown, method: string | undefined, args: Value[]): Reply[] {
  const start = reading.flow.state
  const type = target as Constructor
  const member = method === undefined ? undefined : memberBelow(type, undefined, method)
  const callee = constant(method === undefined ? target : member?.descriptor.value)
  const exits = reading.exitsOf(callee, args, member ? { kind: 'instance', type } : UNKNOWN, member?.home)
  reading.flow.state = start
  return repliesOf(exits)
}

export function readAction(reading: Reading, { handler, arguments: plan }: CompiledRoute): Reply[] {
  const parameters = typeof handler === 'function' ? [] : actionParameters(handler)
  const args = plan.map(
    (each, at) => argumentValue(each) ?? injectedValue(parameters?.[at]?.type, parameters?.[at]?.injected),
  )
  for (const each of plan) if (each.kind === 'input') reading.findings.inputs.add(each.type)
  return typeof handler === 'function'
    ? read(reading, handler, undefined, args)
    : read(reading, ...handler, args)
}

/** What a middleware answers itself, in place of the action or after it. */
export function readMiddleware(reading: Reading, { target, parameters }: ResolvedMiddleware): Reply[] {
  const args = [part('context'), ...parameters.map(constant)]
  return read(reading, target, isClass(target) ? 'handle' : undefined, args).filter(({ content }) => content)
}

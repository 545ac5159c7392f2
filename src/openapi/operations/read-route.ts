import type { ResolvedMiddleware } from '../../http/middleware/types.js'
import type { Argument } from '../../http/routing/action-arguments.js'
import { actionParameters } from '../../http/routing/action.js'
import type { CompiledRoute } from '../../http/routing/route-table.js'
import { type Constructor, isClass } from '../../support/types.js'
import { injectedValue, memberBelow } from '../reading/classes.js'
import { inputValue } from '../reading/input-calls.js'
import { newQuery, rowOf } from '../reading/query-calls.js'
import type { Reading } from '../reading/reading.js'
import {
  constant,
  either,
  NUMBER,
  part,
  type Reply,
  STRING,
  UNDEFINED,
  UNKNOWN,
  type Value,
} from '../reading/values.js'
import { repliesOf } from './answers.js'

function argumentValue(reading: Reading, argument: Argument): Value | undefined {
  if (argument.kind === 'input') return inputValue(reading, argument.type)
  if (!('parameter' in argument)) return argument.kind === 'context' ? part('context') : undefined
  const value =
    argument.kind === 'model'
      ? rowOf(newQuery(reading, argument.type))
      : argument.type === Number
        ? NUMBER
        : STRING
  return argument.parameter.optional ? either(value, UNDEFINED) : value
}

function read(reading: Reading, target: unknown, method: string | undefined, args: Value[]): Reply[] {
  const start = reading.flow.state
  const type = method === undefined ? undefined : reading.knowledge.classFor(target as Constructor)
  const member = type && memberBelow(type, undefined, method!)
  const callee = constant(method === undefined ? target : member?.descriptor.value)
  const exits = reading.exitsOf(callee, args, member ? { kind: 'instance', type } : UNKNOWN, member?.home)
  for (const model of exits.flatMap(({ state }) => state.unsaved)) model.isUnsaved = true
  reading.flow.state = start
  return repliesOf(exits)
}

export function readAction(reading: Reading, { handler, arguments: plan }: CompiledRoute): Reply[] {
  const parameters = typeof handler === 'function' ? [] : actionParameters(handler)
  const args = plan.map(
    (each, at) =>
      argumentValue(reading, each) ??
      injectedValue(reading, parameters?.[at]?.type, parameters?.[at]?.injected),
  )
  for (const each of plan) {
    if (each.kind !== 'input') continue
    reading.findings.inputs.set(each.type, true)
    reading.findings.validates = true
  }
  return typeof handler === 'function'
    ? read(reading, handler, undefined, args)
    : read(reading, ...handler, args)
}

/** What a middleware leaves in the response: its own answers, and what came back from `next()`. */
export function readMiddleware(reading: Reading, { target, parameters }: ResolvedMiddleware): Reply[] {
  const args = [part('context'), ...parameters.map(constant)]
  return read(reading, target, isClass(target) ? 'handle' : undefined, args).filter(
    ({ content, status }) => content ?? status,
  )
}

import { childOf, splitPath } from '../../support/dot-path.js'
import type { Awaitable, Constructor } from '../../support/types.js'
import type { Data } from '../field.js'
import { ValidationError } from '../validation-error.js'
import { Validator, type ValidatorFactory } from '../validator.js'
import { planOf } from './class-plan.js'
import { instantiate, isRecord, overlay } from './conversion.js'
import { Findings } from './findings.js'
import { InstanceChecker } from './instance-checker.js'

interface InputOptions {
  /** The route's parameters. */
  params?: Data
  /** Whether the input is from a form or a query string, where a list of one looks like a lone value. */
  fromForm?: boolean
  /** The current application's by default. */
  validator?: ValidatorFactory
}

/**
 * Turns raw input into an instance of a request class, or throws a `ValidationError`.
 * It returns a promise only if a validator is asynchronous or the class has `@Rules`.
 */
export function validateInput<T extends object>(
  type: Constructor<T>,
  input: unknown,
  options: InputOptions = {},
): Awaitable<T> {
  const data = input ?? {}
  if (!isRecord(data)) throw new ValidationError({ body: 'The body must be an object with named fields.' })
  const plan = planOf(type)
  const instance = instantiate(plan, data, options.fromForm ?? false)
  const checker = new InstanceChecker(
    () =>
      new Findings(
        (options.validator ?? Validator).services,
        overlay(data, instance) as Data,
        options.params,
      ),
  )
  checker.check(plan, instance)
  if (checker.pending.length > 0 || checker.findings?.hasRules) return finish(checker, instance as T)
  if (checker.findings) throw new ValidationError(checker.findings.errors)
  return instance as T
}

async function finish<T extends object>(checker: InstanceChecker, instance: T): Promise<T> {
  if (checker.pending.length > 0) await Promise.all(checker.pending)
  const { findings } = checker
  if (!findings) return instance
  const excluded = await findings.checkRules()
  if (findings.errors.any()) throw new ValidationError(findings.errors)
  // Last first, so that removing an item does not move those still to go.
  for (const path of [...excluded].reverse()) remove(instance, splitPath(path))
  return instance
}

function remove(instance: object, keys: readonly string[]): void {
  const parent = keys.slice(0, -1).reduce<unknown>(childOf, instance)
  if (Array.isArray(parent)) parent.splice(Number(keys.at(-1)), 1)
  else if (isRecord(parent)) delete parent[keys.at(-1)!]
}

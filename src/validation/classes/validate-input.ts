import { childOf, splitPath } from '../../support/dot-path.js'
import type { Awaitable, Constructor } from '../../support/types.js'
import type { Data } from '../field.js'
import { ValidationError } from '../validation-error.js'
import { Validator, type ValidatorFactory } from '../validator.js'
import { isCollection } from '../values.js'
import { planOf } from './class-plan.js'
import { instantiate, isRecord, overlay } from './conversion.js'
import { DeclaredFields } from './declared-fields.js'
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
  const instance = instantiate(plan, data, {
    fromForm: options.fromForm ?? false,
    isSureToBeChecked: true,
    made: { instances: 0, emptyInstances: 0 },
  })
  const checker = new InstanceChecker(() => {
    const { services } = options.validator ?? Validator
    const converted = overlay(data, instance) as Data
    return new Findings(
      services,
      converted,
      options.params,
      new DeclaredFields(plan, instance, services.rules, converted),
    )
  })
  checker.check(plan, instance)
  if (checker.isPending || checker.hasRules) return finish(checker, instance as T)
  if (checker.findings) throw new ValidationError(checker.findings.errors)
  return instance as T
}

async function finish<T extends object>(checker: InstanceChecker, instance: T): Promise<T> {
  if (checker.isPending) await checker.finish()
  if (!checker.findings && !checker.hasRules) return instance
  const findings = checker.found
  const excluded = await findings.checkRules()
  if (findings.errors.any()) throw new ValidationError(findings.errors)
  findings.placeOutputs(instance, excluded)
  removeAll(instance, excluded)
  return instance
}

function removeAll(instance: object, paths: Iterable<string>): void {
  const lists = new Set<unknown[]>()
  for (const path of paths) {
    const keys = splitPath(path)
    const parent = keys.slice(0, -1).reduce<unknown>(childOf, instance)
    if (Array.isArray(parent)) lists.add(parent)
    if (isCollection(parent)) delete parent[keys.at(-1)!]
  }
  // The gaps are closed last, so that removing an item does not move those still to go.
  for (const list of lists) {
    const kept = Object.values(list)
    list.length = 0
    for (const item of kept) list.push(item)
  }
}

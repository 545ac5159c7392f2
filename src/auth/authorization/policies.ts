import { type ServiceDecorator, serviceDecorator } from '../../container/decorators.js'
import { EspalierError } from '../../support/espalier-error.js'
import type { AbstractConstructor, Constructor } from '../../support/types.js'

const subjects = new WeakMap<object, AbstractConstructor | undefined>()

/** Marks an injected class whose methods say who may do what to a model. With none given, ArticlePolicy is Article's. */
export function Policy(model?: AbstractConstructor): ServiceDecorator {
  return serviceDecorator((target) => subjects.set(target, model))
}

export function isPolicyClass(value: unknown): value is Constructor {
  return subjects.has(value as object)
}

/** A class, or the name of one. */
type Subject = AbstractConstructor | string

/** Which policy is whose. */
export class Policies {
  readonly #policies = new Map<Subject, Constructor>()
  readonly #classes: unknown[] = []

  /** @param classes The application's, among which are its policies and its models. */
  constructor(classes: unknown[]) {
    this.addDefaults(classes)
  }

  /** Adds more classes. A policy among them counts only for a model that has none yet. */
  addDefaults(classes: unknown[]): void {
    this.#classes.push(...classes)
    const taken = new Set(this.#policies.keys())
    for (const policy of classes.filter(isPolicyClass)) {
      const subject = subjects.get(policy) ?? policy.name.replace(/Policy$/, '')
      if (taken.has(subject) || (typeof subject === 'function' && taken.has(subject.name))) continue
      const rival = this.#policies.get(subject)
      if (rival) {
        throw new EspalierError(
          'E_POLICY_CONFLICT',
          `${policy.name} and ${rival.name} are policies of the same model. Merge them, or correct @Policy(Model).`,
        )
      }
      this.set(subject, policy)
    }
  }

  set(subject: Subject, policy: Constructor): void {
    this.#policies.set(subject, policy)
  }

  all(): Constructor[] {
    return [...this.#policies.values()]
  }

  /** The policy of a class or an instance, or of the nearest class that it extends. */
  of(subject: unknown): Constructor | undefined {
    if (Object(subject) !== subject) return undefined
    // Through the prototypes, as a row may have a column named `constructor`.
    let prototype = (typeof subject === 'function' ? subject.prototype : Object.getPrototypeOf(subject)) as
      | object
      | null
    for (; prototype; prototype = Object.getPrototypeOf(prototype) as object | null) {
      const type = prototype.constructor as AbstractConstructor | undefined
      const policy = type && (this.#policies.get(type) ?? this.#policies.get(type.name))
      if (policy) return policy
    }
    return undefined
  }

  /** The class that `can:create,Article` means. */
  classNamed(name: string): unknown {
    const known = [...this.#policies.keys(), ...this.#classes]
    const type = known.find((each) => typeof each === 'function' && each.name === name)
    // A policy that goes by name may be all that the application has shown of the class.
    return (
      type ??
      (this.#policies.has(name) ? Object.defineProperty(class {}, 'name', { value: name }) : undefined)
    )
  }
}

import type { ValidationArguments, ValidatorConstraintInterface } from 'class-validator'
import { reflectParameters } from '../../container/reflection.js'
import { isService } from '../../container/registrations.js'
import { currentContainer } from '../../container/scope.js'
import type { Awaitable, Constructor } from '../../support/types.js'
import { type Constraint, constraintsOf, type ValidatorMetadata } from './decorator-metadata.js'

/** One class-validator decorator, ready to run. */
export interface Check {
  name: string
  constraints: unknown[]
  /** The constraint's class, if the application's container builds it. */
  service: Constructor | undefined
  /** The most items that it lets a list have. */
  mostItems: number
  /** Whether the application wrote the message. */
  hasOwnMessage: boolean
  passes(value: unknown, object: object): Awaitable<boolean>
  message(value: unknown, object: object): string
}

const TAKE_DATE_TEXT = new Set(['isDateString', 'isIso8601'])

/** `@ArrayUnique` calls `indexOf` for each item, which on a plain list takes time with the square of its length. */
class IndexedList extends Array<unknown> {
  #positions: Map<unknown, number> | undefined

  override indexOf(item: unknown): number {
    if (!this.#positions) {
      this.#positions = new Map()
      for (let at = this.length - 1; at >= 0; at--) this.#positions.set(this[at], at)
    }
    return this.#positions.get(item) ?? -1
  }
}

/** What a validator is given in a value's place. */
function subjectFor(validator: string, value: unknown): unknown {
  if (typeof value !== 'object') return value
  if (value instanceof Date && TAKE_DATE_TEXT.has(validator)) return value.toJSON()
  if (validator === 'arrayUnique' && Array.isArray(value) && value.length > 100)
    return IndexedList.from(value)
  return value
}

/** `@ValidatorConstraint()` has the compiler record the constructor's types, so no other decorator is needed. */
function isInjected(type: Constructor): boolean {
  const parameters = reflectParameters(type) ?? []
  return isService(type) || (parameters.length > 0 && parameters.every(({ isInjectable }) => isInjectable))
}

/** A plan serves every application, so an injected constraint is looked up each time that it runs. */
function instanceGetter(
  constraint: Constraint,
  service: Constraint['target'] | undefined,
): () => ValidatorConstraintInterface {
  if (service) return () => currentContainer()?.shared(service) ?? constraint.instance
  const { instance } = constraint
  return () => instance
}

export function checksFrom(metadata: ValidatorMetadata): Check[] {
  const { propertyName: property, constraints = [], validateIf } = metadata
  const argumentsFor = (value: unknown, object: object): ValidationArguments => ({
    targetName: object.constructor.name,
    property,
    object,
    value,
    constraints,
  })
  return constraintsOf(metadata).map((constraint) => {
    const { name, target } = constraint
    const service = isInjected(target) ? target : undefined
    const instance = instanceGetter(constraint, service)
    return {
      name,
      constraints,
      service,
      mostItems: name === 'arrayMaxSize' && !validateIf ? Number(constraints[0]) : Infinity,
      hasOwnMessage: Boolean(metadata.message),
      passes(value, object) {
        if (validateIf && !validateIf(object, value)) return true
        const subject = subjectFor(name, value)
        try {
          return instance().validate(subject, argumentsFor(value, object))
        } catch (error) {
          // Those that count bytes, such as @IsEmail, throw on half of a surrogate pair.
          if (error instanceof URIError) return false
          throw error
        }
      },
      message(value, object) {
        const args = argumentsFor(value, object)
        const template = metadata.message || instance().defaultMessage?.(args) || '$property is not valid'
        return fill(typeof template === 'function' ? template(args) : template, args)
      },
    }
  })
}

function fill(template: string, args: ValidationArguments): string {
  return template.replace(
    /\$(property|target|value|constraint(\d+))/g,
    (whole, name: string, position?: string) => {
      if (position) return [args.constraints[Number(position) - 1] ?? whole].flat().map(String).join(', ')
      if (name !== 'value') return name === 'property' ? args.property : args.targetName
      return typeof args.value === 'object' ? whole : String(args.value)
    },
  )
}

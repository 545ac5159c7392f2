import { childOf, joinPath } from '../support/dot-path.js'
import { EspalierError } from '../support/espalier-error.js'
import { FieldChecker } from './field-checker.js'
import { type BoundRule, type Data, Field, type Place, type Run } from './field.js'
import { MessageBag } from './message-bag.js'
import type { Languages } from './messages/languages.js'
import { type AttributeNames, type ValidationMessages, Wording } from './messages/wording.js'
import type { RecordLookup } from './record-lookup.js'
import type { RuleSet, RuleSource, ValidationRules } from './rule-set.js'
import { pickValidated } from './validated-data.js'
import { inErrorBag, ValidationError } from './validation-error.js'
import { isCollection } from './values.js'
import { matchPattern } from './wildcards.js'

/** What an application gives to each of its validations. */
export interface ValidationServices {
  rules: RuleSource
  languages: Languages
  records: RecordLookup | undefined
}

type Condition = (data: Data, item: unknown) => boolean
type Hook = (validation: Validation) => unknown

interface Entry {
  pattern: string
  rules: RuleSet
  condition?: Condition
}

export function startRun(data: Data, services: ValidationServices, params: Data = {}): Run {
  return { data, params, records: services.records, fields: new Map(), memo: new Map() }
}

export function addField(run: Run, place: Place, pattern: string, rules: readonly BoundRule[]): void {
  const key = joinPath(place.keys)
  const earlier = run.fields.get(key)?.rules
  run.fields.set(key, new Field(run, place, pattern, earlier ? [...earlier, ...rules] : rules))
}

/** Some data and its rules, as `Validator.make()` gives them. */
export class Validation<Validated = Data> {
  readonly #services: ValidationServices
  readonly #data: Data
  readonly #entries: Entry[]
  readonly #messages: ValidationMessages | undefined
  readonly #attributes: AttributeNames | undefined
  readonly #hooks: Hook[] = []
  #params: Data | undefined
  #locale: string | undefined
  #stopsAtFirst = false
  #outcome: FieldChecker | undefined

  /** @internal */
  constructor(
    services: ValidationServices,
    data: unknown,
    rules: ValidationRules,
    messages?: ValidationMessages,
    attributes?: AttributeNames,
  ) {
    this.#services = services
    this.#data = isCollection(data) ? data : {}
    // Fields that are named outright come first, so that excluding a list spares its items.
    this.#entries = Object.entries(rules)
      .map(([pattern, set]) => ({ pattern, rules: set }))
      .sort((a, b) => Number(a.pattern.includes('*')) - Number(b.pattern.includes('*')))
    this.#messages = messages
    this.#attributes = attributes
  }

  /** Adds rules where a condition holds. For a field under a wildcard, `item` is the list's item. */
  sometimes(fields: string | readonly string[], rules: RuleSet, condition: Condition): this {
    for (const pattern of [fields].flat()) this.#entries.push({ pattern, rules, condition })
    return this
  }

  /** Runs after the rules, whether or not they pass, and may add to `errors()`. */
  after(hook: Hook): this {
    this.#hooks.push(hook)
    return this
  }

  stopOnFirstFailure(): this {
    this.#stopsAtFirst = true
    return this
  }

  /** Chooses the language of the messages. */
  locale(locale: string): this {
    this.#locale = locale
    return this
  }

  /** @internal What `{name}` stands for in a `unique` rule. */
  withRouteParameters(params: Data): this {
    this.#params = params
    return this
  }

  async passes(): Promise<boolean> {
    const wording = new Wording(
      this.#services.languages.chain(this.#locale),
      this.#messages,
      this.#attributes,
    )
    const checker = new FieldChecker(this.#findFields(), wording, new MessageBag())
    await checker.checkAll(this.#stopsAtFirst)
    this.#outcome = checker
    for (const hook of this.#hooks) await hook(this as Validation)
    return checker.errors.isEmpty()
  }

  async fails(): Promise<boolean> {
    return !(await this.passes())
  }

  /** Checks the data, and gives its validated fields or throws a `ValidationError`. */
  async validate(): Promise<Validated> {
    await this.passes()
    return this.validated()
  }

  validateWithBag(bag: string): Promise<Validated> {
    return inErrorBag(bag, this.validate())
  }

  errors(): MessageBag {
    return this.#finished('errors').errors
  }

  /** The names of the rules that failed, by field path. */
  failed(): Record<string, string[]> {
    return Object.fromEntries(this.#finished('failed').failed)
  }

  /** The fields that have rules. Throws a `ValidationError` if any failed. */
  validated(): Validated {
    const { errors, run } = this.#finished('validated')
    if (errors.any()) throw new ValidationError(errors)
    return pickValidated(run) as Validated
  }

  #findFields(): Run {
    const data = this.#data
    const run = startRun(data, this.#services, this.#params)
    for (const { pattern, rules, condition } of this.#entries) {
      const compiled = this.#services.rules.compile(rules, data)
      const itemDepth = pattern.slice(0, pattern.lastIndexOf('*') + 1).split(/(?<!\\)\./).length
      for (const place of matchPattern(data, pattern)) {
        if (condition && !condition(data, place.keys.slice(0, itemDepth).reduce<unknown>(childOf, data)))
          continue
        addField(run, place, pattern, compiled)
      }
    }
    return run
  }

  #finished(method: string): FieldChecker {
    if (this.#outcome) return this.#outcome
    throw new EspalierError(
      'E_VALIDATION_NOT_RUN',
      `${method}() was called before the rules had run. First await passes(), fails() or validate().`,
    )
  }
}

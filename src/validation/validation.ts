import { childOf, copyBranches, joinPath } from '../support/dot-path.js'
import { EspalierError } from '../support/espalier-error.js'
import { isPlainObject } from '../support/types.js'
import { FieldChecker } from './field-checker.js'
import type { Data, FieldSource, Origin, Run } from './field.js'
import { invalidRule } from './invalid-rule.js'
import { MessageBag } from './message-bag.js'
import type { Languages } from './messages/languages.js'
import { type AttributeNames, type ValidationMessages, Wording } from './messages/wording.js'
import type { RecordLookup } from './record-lookup.js'
import type { RuleSet, RuleSource, ValidationRules } from './rule-set.js'
import { RuleTree } from './rule-tree.js'
import { checkBySchema } from './schemas/check-schema.js'
import { placeOutputs } from './schemas/schema-rule.js'
import { isStandardSchema, type StandardSchema } from './schemas/standard-schema.js'
import { pickValidated } from './validated-data.js'
import { inErrorBag, ValidationError } from './validation-error.js'
import { isCollection } from './values.js'
import { matchPattern } from './wildcards.js'

/** What an application gives to each of its validations. */
export interface ValidationServices {
  rules: RuleSource
  languages: Languages
  records: RecordLookup | undefined
  /** A validation ends when it has found this many errors. */
  maxErrors: number
}

type Condition = (data: Data, item: unknown) => boolean
type Hook = (validation: Validation) => unknown

interface Entry {
  pattern: string
  rules: RuleSet
  condition?: Condition
}

interface Outcome {
  checker: FieldChecker
  tree: RuleTree
  /** What the schema of the whole input gave. */
  output: unknown
}

export function startRun(
  data: Data,
  source: FieldSource,
  services: ValidationServices,
  params: Data = {},
): Run {
  return { data, params, records: services.records, source, memo: new Map() }
}

/** Some data and its rules, as `Validator.make()` gives them. */
export class Validation<Validated = Data> {
  readonly #services: ValidationServices
  readonly #data: Data
  readonly #entries: Entry[]
  /** A schema gets the data as it is, object or not. */
  readonly #whole: { schema: StandardSchema; data: unknown } | undefined
  readonly #messages: ValidationMessages | undefined
  readonly #attributes: AttributeNames | undefined
  readonly #hooks: Hook[] = []
  #params: Data | undefined
  #origin: Origin | undefined
  #locale: string | undefined
  #stopsAtFirst = false
  #maxErrors: number | undefined
  #outcome: Outcome | undefined

  /** @internal */
  constructor(
    services: ValidationServices,
    data: unknown,
    rules: ValidationRules | StandardSchema,
    messages?: ValidationMessages,
    attributes?: AttributeNames,
  ) {
    this.#services = services
    this.#data = isCollection(data) ? data : {}
    this.#whole = isStandardSchema(rules) ? { schema: rules, data } : undefined
    // Fields that are named outright come first, so that excluding a list spares its items.
    this.#entries = Object.entries(isStandardSchema(rules) ? {} : rules)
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

  /** Ends the checks after this many errors, in place of `http.limits.validationErrors`. It may be `Infinity`. */
  maxErrors(count: number): this {
    if (!(count >= 1)) throw invalidRule(`maxErrors(${count}) would let everything pass. Give 1 or more.`)
    this.#maxErrors = count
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

  /** @internal Lets schemas convert the text of a form or a query string. */
  withOrigin(origin: Origin): this {
    this.#origin = origin
    return this
  }

  async passes(): Promise<boolean> {
    const wording = new Wording(
      this.#services.languages.chain(this.#locale),
      this.#messages,
      this.#attributes,
    )
    const tree = this.#compile()
    const run = startRun(this.#data, tree, this.#services, this.#params)
    run.origin = this.#origin
    const checker = new FieldChecker(
      run,
      wording,
      new MessageBag(),
      this.#maxErrors ?? this.#services.maxErrors,
    )
    const whole = this.#whole && (await checkBySchema(this.#whole.schema, this.#whole.data, this.#origin))
    if (whole) checker.refuse(whole.failures, this.#stopsAtFirst)
    await checker.checkAll(this.#stopsAtFirst)
    this.#outcome = { checker, tree, output: whole?.value }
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
    return this.#finished('errors').checker.errors
  }

  /** The names of the rules that failed, by field path. */
  failed(): Record<string, string[]> {
    return Object.fromEntries(this.#finished('failed').checker.failed)
  }

  /** The fields that have rules. Throws a `ValidationError` if any failed. */
  validated(): Validated {
    const { checker, tree, output } = this.#finished('validated')
    if (checker.errors.any()) throw new ValidationError(checker.errors)
    const { run, excluded } = checker
    let fields = pickValidated(tree, run.data)
    if (run.outputs) {
      fields = copyBranches(fields)
      placeOutputs(fields, run, excluded)
    }
    if (!this.#whole) return fields as Validated
    // Beside a schema's fields stand those that `sometimes()` gave rules.
    const hasBoth = this.#entries.length > 0 && isPlainObject(output)
    return (hasBoth ? { ...fields, ...output } : output) as Validated
  }

  #compile(): RuleTree {
    const tree = new RuleTree(this.#data)
    for (const { pattern, rules, condition } of this.#entries) {
      const compiled = this.#services.rules.compile(rules, this.#data)
      tree.add(pattern, compiled, condition && this.#pathsWhere(condition, pattern))
    }
    return tree
  }

  #pathsWhere(condition: Condition, pattern: string): Set<string> {
    const data = this.#data
    const itemDepth = pattern.slice(0, pattern.lastIndexOf('*') + 1).split(/(?<!\\)\./).length
    const paths = new Set<string>()
    for (const { keys } of matchPattern(data, pattern)) {
      if (condition(data, keys.slice(0, itemDepth).reduce<unknown>(childOf, data))) paths.add(joinPath(keys))
    }
    return paths
  }

  #finished(method: string): Outcome {
    if (this.#outcome) return this.#outcome
    throw new EspalierError(
      'E_VALIDATION_NOT_RUN',
      `${method}() was called before the rules had run. First await passes(), fails() or validate().`,
    )
  }
}

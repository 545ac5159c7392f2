import { createFacade } from '../container/facade.js'
import { type Awaitable, isThenable } from '../support/types.js'
import type { Data, RuleDefinition } from './field.js'
import { listLoneFiles } from './form-shapes.js'
import { Languages } from './messages/languages.js'
import type { AttributeNames, ValidationMessages } from './messages/wording.js'
import type { RecordLookup } from './record-lookup.js'
import { RuleCompiler } from './rule-compiler.js'
import { ruleName } from './rule-parser.js'
import type { ValidationRules } from './rule-set.js'
import { isStandardSchema, type StandardSchema } from './schemas/standard-schema.js'
import { Validation, type ValidationServices } from './validation.js'

type RuleExtension = (
  attribute: string,
  value: unknown,
  parameters: readonly string[],
  data: Data,
) => Awaitable<boolean>

interface ValidatorOptions {
  locale?: string
  records?: RecordLookup
}

export const DEFAULT_MAX_ERRORS: number = 100

/** An application's rules and languages. */
export class ValidatorFactory {
  readonly #rules = new RuleCompiler()
  /** @internal */
  readonly services: ValidationServices

  /** @internal */
  constructor({ locale, records }: ValidatorOptions = {}) {
    this.services = {
      rules: this.#rules,
      languages: new Languages(locale),
      records,
      maxErrors: DEFAULT_MAX_ERRORS,
    }
  }

  make<Validated = Data>(
    data: unknown,
    rules: ValidationRules | StandardSchema<Validated>,
    messages?: ValidationMessages,
    attributes?: AttributeNames,
  ): Validation<Validated> {
    const shaped = isStandardSchema(rules) ? data : listLoneFiles(data, rules)
    return new Validation(this.services, shaped, rules, messages, attributes)
  }

  /** Adds a rule that rule strings can name. */
  extend(name: string, passes: RuleExtension, message?: string): void {
    this.#rules.define(ruleName(name), { check: checkWith(passes), message })
  }

  /** Adds a rule that also runs on a missing or blank value. */
  extendImplicit(name: string, passes: RuleExtension, message?: string): void {
    this.#rules.define(ruleName(name), { check: checkWith(passes), message, implicit: true })
  }

  /** @internal Reads `<folder>/<locale>/validation`. */
  loadLanguages(...folders: string[]): Promise<void> {
    return this.services.languages.load(...folders)
  }
}

function checkWith(passes: RuleExtension): RuleDefinition['check'] {
  return (value, parameters, field) => {
    const result = passes(field.name, value, parameters, field.run.data)
    return isThenable(result) ? result.then(Boolean) : Boolean(result)
  }
}

let standalone: ValidatorFactory | undefined

export const Validator: ValidatorFactory = createFacade(
  'Validator',
  ValidatorFactory,
  () => (standalone ??= new ValidatorFactory()),
)

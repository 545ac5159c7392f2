import { copyBranches, forgetPath, joinPath } from '../support/dot-path.js'
import { isThenable } from '../support/types.js'
import { type BoundRule, type CheckResult, Field, type Run, type SchemaFailure } from './field.js'
import { inspectFile, isFile } from './file.js'
import type { MessageBag } from './message-bag.js'
import type { Wording } from './messages/wording.js'
import { isOversized } from './rules/sizes.js'
import { withStoredSide } from './stored-fields.js'
import { isBlankText } from './values.js'

/** How many fields may wait for one query. It is well within every engine's limit on parameters. */
const BATCH = 5000

/** A rule that is reported but never written, such as `uploaded`. */
export function impliedRule(name: string): BoundRule {
  return { name, parameters: [], definition: { check: () => false } }
}

interface Failure {
  /** The key of its error. */
  name: string
  rule: string
  message: string
}

/** How far the checks of one field have come. */
interface Progress {
  readonly field: Field
  /** The position of the next rule. */
  next: number
  /** Whether that rule will be run for many fields at once. */
  waits: boolean
  readonly failures: Failure[]
}

/** Runs the rules of each field in order, and keeps what failed. */
export class FieldChecker {
  /** Rule names by field. */
  readonly failed = new Map<string, string[]>()
  /** Joined paths. */
  readonly excluded = new Set<string>()
  /** The joined paths of the lists that have too many items for those to be checked. */
  readonly #oversized = new Set<string>()
  /** Fields that wait for a batch, and those that have failed since, so that errors keep the order of the fields. */
  #unreported: Progress[] = []
  #room: number

  /** @param room How many more errors may be reported. When there is no more room, the checks end. */
  constructor(
    readonly run: Run,
    readonly wording: Wording,
    readonly errors: MessageBag,
    room: number,
  ) {
    this.#room = room
  }

  async checkAll(stopsAtFirst: boolean = false): Promise<void> {
    const skip = (keys: readonly string[]): boolean =>
      this.#oversized.size > 0 && this.#oversized.has(joinPath(keys))
    for (const field of this.run.source.fields(this.run, skip)) {
      if (this.#room <= 0) return
      if (this.#isExcluded(field)) continue
      const progress: Progress = { field, next: 0, waits: false, failures: [] }
      const pending = this.#advance(progress)
      if (pending) await pending
      if (!progress.waits && progress.failures.length === 0) continue

      this.#unreported.push(progress)
      const mustKnowNow = stopsAtFirst && progress.failures.length > 0
      if (!this.#unreported[0]!.waits) this.#report(stopsAtFirst)
      else if (mustKnowNow || this.#unreported.length >= BATCH) await this.#finishWaiting(stopsAtFirst)
    }
    if (this.#unreported.length > 0) await this.#finishWaiting(stopsAtFirst)
  }

  /** Reports what a schema of the whole input has found. */
  refuse(failures: SchemaFailure[], stopsAtFirst: boolean): void {
    const reported = failures.slice(0, stopsAtFirst ? 1 : this.#room)
    this.#add(
      reported.map((failure) => this.#worded(failure)),
      stopsAtFirst,
    )
  }

  /** Runs a field's rules until they end or one must wait. Returns a promise only if a rule does. */
  #advance(progress: Progress): PromiseLike<void> | undefined {
    const { field } = progress
    const { value, rules } = field
    if (isFile(value) && !value[inspectFile]().valid) {
      this.#fail(progress, impliedRule('uploaded'))
      return undefined
    }
    for (; progress.next < rules.length; progress.next++) {
      const rule = rules[progress.next]!
      const completed = withStoredSide(field, rule)
      if (completed) {
        if (this.#compare(progress, rule, completed)) continue
        break
      }
      if (!this.#applies(rule, progress, value)) continue
      progress.waits = mayWait(rule, field)
      if (progress.waits) break
      const result = rule.definition.check(value, rule.parameters, field)
      if (isThenable(result)) return result.then((settled) => this.#resume(progress, settled))
      if (!this.#settle(progress, result)) break
    }
    return undefined
  }

  /** Runs a comparison that has a stored value on one side. Gives whether the field's later rules should run. */
  #compare({ field, failures }: Progress, rule: BoundRule, completed: Field): boolean {
    const passes = rule.definition.check(completed.value, rule.parameters, completed) === true
    field.comparedAsNumber ||= completed.comparedAsNumber
    if (passes) return true
    failures.push({ name: field.name, rule: rule.name, message: this.wording.message(completed, rule) })
    return !field.rule('bail')
  }

  #resume(progress: Progress, result: CheckResult): PromiseLike<void> | undefined {
    progress.waits = false
    if (!this.#settle(progress, result)) return undefined
    progress.next++
    return this.#advance(progress)
  }

  /** A field may wait again, for a second rule of this kind. */
  async #finishWaiting(stopsAtFirst: boolean): Promise<void> {
    for (let batch = this.#nextBatch(); batch.length > 0; batch = this.#nextBatch()) {
      const { definition, parameters } = nextRule(batch[0]!)
      const results = await definition.checkMany!(
        batch.map(({ field }) => field),
        parameters,
      )
      for (const [at, progress] of batch.entries()) await this.#resume(progress, results[at]!)
    }
    this.#report(stopsAtFirst)
  }

  #nextBatch(): Progress[] {
    const waiting = this.#unreported.filter(({ waits }) => waits)
    const first = waiting[0]!
    return waiting.filter(
      (each) => nextRule(each) === nextRule(first) && each.field.pattern === first.field.pattern,
    )
  }

  #report(stopsAtFirst: boolean): void {
    for (const { failures } of this.#unreported) this.#add(failures, stopsAtFirst)
    this.#unreported = []
  }

  #add(failures: Failure[], stopsAtFirst: boolean): void {
    for (const { name, rule, message } of failures) {
      if (this.#room-- <= 0) break
      this.errors.add(name, message)
      const failed = this.failed.get(name) ?? []
      if (!failed.includes(rule)) this.failed.set(name, [...failed, rule])
    }
    if (stopsAtFirst && failures.length > 0) this.#room = 0
  }

  #applies({ definition }: BoundRule, { field, failures }: Progress, value: unknown): boolean {
    if (definition.excludes) return true
    if (value === undefined && field.rule('sometimes')) return false
    if (definition.implicit) return true
    if (value === undefined || isBlankText(value) || (value === null && field.rule('nullable'))) return false
    return !definition.costly || failures.length === 0
  }

  /** Whether the field's later rules should run. */
  #settle(progress: Progress, result: CheckResult): boolean {
    if (result === true) return true
    const { field } = progress
    const rule = nextRule(progress)
    if (rule.definition.excludes) {
      this.#exclude(field)
      return false
    }
    this.#fail(progress, rule, result || undefined)
    if (isOversized(field, rule)) this.#oversized.add(joinPath(field.keys))
    return !rule.definition.implicit && !field.rule('bail')
  }

  #fail(
    { field, failures }: Progress,
    rule: BoundRule,
    templates: (string | SchemaFailure | undefined)[] = [undefined],
  ): void {
    for (const template of templates) {
      if (typeof template === 'object') failures.push(this.#worded(template))
      else
        failures.push({
          name: field.name,
          rule: rule.name,
          message: this.wording.message(field, rule, template),
        })
    }
  }

  #worded(failure: SchemaFailure): Failure {
    const keys = failure.keys.length > 0 ? failure.keys : ['body']
    const name = keys.join('.')
    if ('message' in failure) return { name, rule: 'schema', message: failure.message }
    const field = new Field(this.run, { keys, wildcards: [] }, joinPath(keys), [])
    return { name, rule: failure.rule, message: this.wording.message(field, impliedRule(failure.rule)) }
  }

  #exclude({ keys, value }: Field): void {
    if (value === undefined && !this.run.source.hasRulesBelow(keys)) return
    if (this.excluded.size === 0) this.run.data = copyBranches({ ...this.run.data })
    this.excluded.add(joinPath(keys))
    forgetPath(this.run.data, keys)
  }

  #isExcluded({ keys }: Field): boolean {
    return this.excluded.size > 0 && keys.some((_, at) => this.excluded.has(joinPath(keys.slice(0, at + 1))))
  }
}

function nextRule({ field, next }: Progress): BoundRule {
  return field.rules[next]!
}

/** Later fields are checked meanwhile, so they must not depend on whether this one is excluded. */
function mayWait(rule: BoundRule, { wildcards, rules }: Field): boolean {
  if (!rule.definition.checkMany || wildcards.length === 0) return false
  return !rules.slice(rules.indexOf(rule)).some(({ definition }) => definition.excludes)
}

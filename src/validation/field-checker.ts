import { copyBranches, forgetPath, joinPath } from '../support/dot-path.js'
import { isThenable } from '../support/types.js'
import type { BoundRule, Field, Run } from './field.js'
import { inspectFile, isFile } from './file.js'
import type { MessageBag } from './message-bag.js'
import type { Wording } from './messages/wording.js'
import { isBlankText } from './values.js'

/** A rule that is reported but never written, such as `uploaded`. */
export function impliedRule(name: string): BoundRule {
  return { name, parameters: [], definition: { check: () => false } }
}

/** Runs the rules of each field in order, and keeps what failed. */
export class FieldChecker {
  /** Rule names by field. */
  readonly failed = new Map<string, string[]>()
  /** Joined paths. */
  readonly excluded = new Set<string>()

  constructor(
    readonly run: Run,
    readonly wording: Wording,
    readonly errors: MessageBag,
  ) {}

  async checkAll(stopsAtFirst: boolean = false): Promise<void> {
    for (const field of this.run.fields.values()) {
      if (stopsAtFirst && this.errors.any()) return
      const pending = this.#isExcluded(field) ? undefined : this.#check(field, 0)
      if (pending) await pending
    }
  }

  /** Returns a promise only if a rule does. */
  #check(field: Field, from: number): PromiseLike<void> | undefined {
    const { value, rules } = field
    if (isFile(value) && !value[inspectFile]().valid) {
      this.#fail(field, impliedRule('uploaded'))
      return undefined
    }
    for (let at = from; at < rules.length; at++) {
      const rule = rules[at]!
      if (!this.#applies(rule, field, value)) continue
      const result = rule.definition.check(value, rule.parameters, field)
      if (isThenable(result)) {
        return result.then((settled) =>
          this.#settle(field, rule, settled) ? this.#check(field, at + 1) : undefined,
        )
      }
      if (!this.#settle(field, rule, result)) break
    }
    return undefined
  }

  #applies({ definition }: BoundRule, field: Field, value: unknown): boolean {
    if (definition.excludes) return true
    if (value === undefined && field.rule('sometimes')) return false
    if (definition.implicit) return true
    if (value === undefined || isBlankText(value) || (value === null && field.rule('nullable'))) return false
    return !definition.costly || !this.errors.has(field.name)
  }

  /** Whether the field's later rules should run. */
  #settle(field: Field, rule: BoundRule, result: boolean | string[]): boolean {
    if (result === true) return true
    if (rule.definition.excludes) {
      this.#exclude(field)
      return false
    }
    this.#fail(field, rule, result || undefined)
    return !rule.definition.implicit && !field.rule('bail')
  }

  #fail(field: Field, rule: BoundRule, templates: (string | undefined)[] = [undefined]): void {
    const { name } = field
    for (const template of templates) this.errors.add(name, this.wording.message(field, rule, template))
    const failed = this.failed.get(name) ?? []
    if (!failed.includes(rule.name)) this.failed.set(name, [...failed, rule.name])
  }

  #exclude(field: Field): void {
    if (this.excluded.size === 0) this.run.data = copyBranches({ ...this.run.data })
    this.excluded.add(joinPath(field.keys))
    forgetPath(this.run.data, field.keys)
  }

  #isExcluded({ keys }: Field): boolean {
    return this.excluded.size > 0 && keys.some((_, at) => this.excluded.has(joinPath(keys.slice(0, at + 1))))
  }
}

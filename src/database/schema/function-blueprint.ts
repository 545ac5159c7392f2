import type { ColumnSpec } from '../dialects/schema/column-spec.js'
import { ColumnTypes } from './column-types.js'
import { checkedNewName } from './invalid-schema.js'

export class FunctionParameters extends ColumnTypes<void> {
  /** @internal */
  readonly specs: ColumnSpec[] = []

  /** @internal */
  protected add(spec: ColumnSpec): void {
    checkedNewName(spec.name, 'parameter')
    this.specs.push(spec)
  }
}

type TypeName = keyof ColumnTypes<void>
type WithoutName<Arguments> = Arguments extends [name?: string, ...rest: infer Rest] ? Rest : []

/** The column types, where the name is optional: with one, the body has a variable of that name. */
export type FunctionReturn = {
  [Name in TypeName]: (
    ...args: Parameters<ColumnTypes<void>[Name]> | WithoutName<Parameters<ColumnTypes<void>[Name]>>
  ) => void
}

class ReturnValue extends ColumnTypes<void> {
  spec: ColumnSpec | undefined

  protected add(spec: ColumnSpec): void {
    this.spec = spec
  }
}

/** Describes a stored function. */
export class FunctionBlueprint {
  readonly params: FunctionParameters
  readonly returns: FunctionReturn
  /** The statements between BEGIN and END. */
  body = ''
  readonly #returnValue: ReturnValue

  /** @internal */
  constructor(stringLength: number) {
    this.params = new FunctionParameters(stringLength)
    const value = (this.#returnValue = new ReturnValue(stringLength))
    const names = Object.getOwnPropertyNames(ColumnTypes.prototype) as TypeName[]
    const declare = (type: TypeName, args: unknown[]): void =>
      Reflect.apply(value[type], value, typeof args[0] === 'string' ? args : ['', ...args]) as void
    this.returns = Object.fromEntries(
      names.map((type) => [type, (...args: unknown[]) => declare(type, args)]),
    ) as unknown as FunctionReturn
  }

  /** @internal */
  get returnSpec(): ColumnSpec | undefined {
    return this.#returnValue.spec
  }
}

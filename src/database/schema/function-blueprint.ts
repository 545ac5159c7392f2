import type { ColumnSpec } from '../dialects/schema/column-spec.js'
import { ColumnTypes } from './column-types.js'
import { checkedNewName, invalidSchema } from './invalid-schema.js'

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

/** Describes a stored function. Called with the function's name, it hands itself to a callback. */
export interface FunctionBlueprint {
  (name: string, define: (fn: FunctionBlueprint) => void): void
  readonly params: FunctionParameters
  readonly returns: FunctionReturn
  /** The statements between BEGIN and END. */
  body: string
  /** @internal */
  readonly returnValue: { spec: ColumnSpec | undefined }
}

function withOptionalNames(value: ReturnValue): FunctionReturn {
  const types = Object.getOwnPropertyNames(ColumnTypes.prototype) as TypeName[]
  const declare = (type: TypeName, args: unknown[]): void =>
    Reflect.apply(value[type], value, typeof args[0] === 'string' ? args : ['', ...args]) as void
  return Object.fromEntries(
    types.map((type) => [type, (...args: unknown[]) => declare(type, args)]),
  ) as unknown as FunctionReturn
}

export function functionBlueprint(name: string, stringLength: number): FunctionBlueprint {
  const returnValue = new ReturnValue(stringLength)
  const restate = (given: string, define: (fn: FunctionBlueprint) => void) => {
    if (given !== name)
      throw invalidSchema(`The function '${name}' cannot define '${given}'. Give that its own Schema.fn().`)
    define(blueprint)
  }
  const blueprint: FunctionBlueprint = Object.assign(restate, {
    params: new FunctionParameters(stringLength),
    returns: withOptionalNames(returnValue),
    body: '',
    returnValue,
  })
  return blueprint
}

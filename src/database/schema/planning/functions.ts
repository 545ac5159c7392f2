import type { ColumnSpec } from '../../dialects/schema/column-spec.js'
import type { Change, Column } from '../../dialects/schema/structure.js'
import type { FunctionBlueprint } from '../function-blueprint.js'
import { checkedName, checkedNewName, invalidSchema } from '../invalid-schema.js'
import type { Stage } from '../stage.js'

function variables(specs: ColumnSpec[], name: string, { dialect }: Stage): Column[] {
  return specs.map((spec) => dialect.column(name, spec))
}

export function createFunction(
  name: string,
  { params, returnValue: { spec: returnSpec }, body }: FunctionBlueprint,
  stage: Stage,
): Change[] {
  checkedNewName(name, 'function')
  if (!returnSpec)
    throw invalidSchema(`The function '${name}' has no return type. State one, such as fn.returns.int().`)
  if (!body.trim()) throw invalidSchema(`The function '${name}' has no body. Set fn.body to its statements.`)
  const [returns, ...parameters] = variables([returnSpec, ...params.specs], name, stage)
  return [{ kind: 'createFunction', definition: { name, parameters, returns: returns!, body } }]
}

export function dropFunction(name: string, blueprint: FunctionBlueprint | undefined, stage: Stage): Change[] {
  const parameters = blueprint && variables(blueprint.params.specs, name, stage)
  return [{ kind: 'dropFunction', name: checkedName(name, 'function'), parameters }]
}

import type { Parameter } from '../../container/reflection.js'
import { EspalierError } from '../../support/espalier-error.js'
import { camelCase, plural } from '../../support/names.js'
import type { Constructor } from '../../support/types.js'
import type { ModelBinding } from './model-binding.js'
import type { PathParameter, PathPattern } from './path-pattern.js'
import type { BindingOptions } from './route-attributes.js'

/** Takes the route parameter that a model is named after: `blogPost`, `blog_post` or `blogPostId`. */
export function claimNamesake(parameter: Parameter, unclaimed: PathParameter[]): PathParameter | undefined {
  const stems = [parameter.name ?? '', (parameter.type as Constructor).name].map(camelCase)
  for (const wanted of [...stems, ...stems.map((stem) => `${stem}Id`)]) {
    const index = unclaimed.findIndex(({ name }) => camelCase(name) === wanted)
    if (index >= 0) return unclaimed.splice(index, 1)[0]
  }
  return undefined
}

function relationTo(child: PathParameter, type: Constructor, parent: Constructor): string {
  const names = [child.name, type.name].map((name) => plural(camelCase(name)))
  const relation = names.find((name) => typeof parent.prototype[name] === 'function')
  if (relation) return relation
  throw new EspalierError(
    'E_INVALID_ROUTE',
    `A route looks for the ${type.name} '${child.name}' within its ${parent.name}, which has no relation ${names[0]}(). ` +
      `Add it, or give the route withoutScopedBindings().`,
  )
}

/** A model is looked for within the one just before it if it names a column, or the route asks for that. */
export function planModels(
  types: Map<PathParameter, Constructor>,
  { parameters }: PathPattern,
  { scopeBindings, withTrashed = false }: BindingOptions,
): Map<string, ModelBinding> {
  const bindings = new Map<string, ModelBinding>()
  for (const [index, parameter] of parameters.entries()) {
    const type = types.get(parameter)
    if (!type) continue
    const { name, column } = parameter
    const outer = bindings.get(parameters[index - 1]?.name ?? '')
    const isScoped = outer && (scopeBindings ?? column !== undefined)
    const parent = isScoped
      ? { name: outer.name, relation: relationTo(parameter, type, outer.type) }
      : undefined
    bindings.set(name, { name, type, column, parent, withTrashed })
  }
  return bindings
}

import { singular, snakeCase } from '../../support/names.js'
import type { Constructor } from '../../support/types.js'
import { RouteAttributes } from './route-attributes.js'
import { RouteDefinition } from './route-definition.js'

const ACTIONS = {
  index: { methods: ['GET'], path: '' },
  create: { methods: ['GET'], path: 'create' },
  store: { methods: ['POST'], path: '' },
  show: { methods: ['GET'], path: ':' },
  edit: { methods: ['GET'], path: ':/edit' },
  update: { methods: ['PUT', 'PATCH'], path: ':' },
  destroy: { methods: ['DELETE'], path: ':' },
}

type ResourceAction = keyof typeof ACTIONS

const parameterFor = (resource: string): string => `:${singular(snakeCase(resource))}`

/** The conventional routes of a resource, for each action that its controller has. 'articles.comments' nests. */
export class ResourceRoutes extends RouteAttributes {
  readonly #controller: Constructor
  readonly #parameter: string
  #actions: ResourceAction[]

  /** @internal */
  constructor(group: RouteAttributes | undefined, resource: string, controller: Constructor) {
    const prefix = resource.split('/').filter(Boolean)
    const name = prefix.pop() ?? ''
    const parents = name.split('.')
    const last = parents.pop()!
    super(
      group,
      [...prefix, ...parents.flatMap((parent) => [parent, parameterFor(parent)]), last].join('/'),
      { name },
    )
    this.#controller = controller
    this.#parameter = parameterFor(last)
    this.#actions = (Object.keys(ACTIONS) as ResourceAction[]).filter(
      (action) => action in controller.prototype,
    )
  }

  only(...actions: (ResourceAction | ResourceAction[])[]): this {
    this.#actions = actions.flat()
    return this
  }

  except(...actions: (ResourceAction | ResourceAction[])[]): this {
    return this.only(this.#actions.filter((action) => !actions.flat().includes(action)))
  }

  /** @internal */
  definitions(): RouteDefinition[] {
    return this.#actions.map((name) => {
      const { methods, path } = ACTIONS[name]
      return new RouteDefinition(
        this,
        methods,
        path.replace(':', this.#parameter),
        [this.#controller, name],
        { name },
      )
    })
  }
}

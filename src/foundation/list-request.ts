import 'reflect-metadata'
import type { Model } from '../database/orm/model.js'
import type { AttributeName, Instance } from '../database/orm/model/model-types.js'
import type { ModelClass } from '../database/orm/model/settings.js'
import type { Query } from '../database/orm/query/model-query.js'
import { bracketed } from '../database/query/conditions.js'
import type { Paginator } from '../database/query/paginator.js'
import { Rules } from '../validation/classes/rules-decorator.js'
import type { RuleFunction, RuleSet } from '../validation/rule-set.js'

/** What a client may ask of a list. Anything else is a 422. */
interface ListOptions<M> {
  filters?: AttributeName<M>[]
  sorts?: AttributeName<M>[]
  /** Relations, with a dot for one that is further away. */
  includes?: (`${keyof M & string}` | `${keyof M & string}.${string}`)[]
  /** The greatest `per_page`. Default 100. */
  maxPerPage?: number
}

/** `?filter[name]=Pen&sort=-price,name&include=category&page=2&per_page=50` */
export interface ListInput<M> {
  filter?: Record<string, string | null> | null
  sort?: string | null
  include?: string | null
  page?: number | null
  per_page?: number | null
  /** The page that was asked for: of the model's records, or of those that a query finds. */
  paginate(query?: Query<M>): Promise<Paginator<Instance<M>>>
}

function allowing(allowed: string[], namesIn: (value: never) => string[]): RuleFunction {
  const message = allowed.length > 0 ? `takes only ${allowed.join(', ')}` : 'is not offered here'
  return (_, value, fail) => {
    if (!namesIn(value as never).every((name) => allowed.includes(name)))
      fail(`The :attribute field ${message}.`)
  }
}

/** The function words the refusal. The pattern says the same to the API description. */
function commaSeparated(allowed: string[], sign: '-?' | ''): RuleSet {
  const name = `${sign}(${allowed.join('|').replace(/[.$]/g, '\\$&')})`
  const namesIn = (text: string) => text.split(',').map((each) => each.replace(new RegExp(`^${sign}`), ''))
  return ['bail', 'nullable', 'string', allowing(allowed, namesIn), `regex:/^${name}(,${name})*$/`]
}

function filterClass(columns: string[]): object {
  class Filter {}
  for (const column of columns) Rules('nullable|string')(Filter.prototype, column)
  return Filter
}

/** A request class for a paged list of a model, with the filters, sorts and includes that it allows. */
export function ListRequest<M>(model: ModelClass<M>, options: ListOptions<M> = {}): new () => ListInput<M> {
  const { filters = [], sorts = [], includes = [], maxPerPage = 100 } = options

  class List implements Omit<ListInput<M>, 'paginate'> {
    @Rules(['bail', 'nullable', 'array', allowing(filters, Object.keys)])
    filter?: Record<string, string | null> | null
    @Rules(commaSeparated(sorts, '-?')) sort?: string | null
    @Rules(commaSeparated(includes, '')) include?: string | null
    @Rules('nullable|integer|min:1') page?: number | null
    @Rules(`nullable|integer|between:1,${maxPerPage}`) per_page?: number | null

    paginate(base: Query<Model> = (model as unknown as typeof Model).query()): Promise<object> {
      const query = base.clone()
      query.change({ wheres: bracketed(base.state.wheres) })
      for (const [column, value] of Object.entries(this.filter ?? {})) query.where(column, value)
      for (const sort of new Set(this.sort?.split(',')))
        query.orderBy(sort.replace(/^-/, ''), sort.startsWith('-') ? 'desc' : 'asc')
      for (const relation of new Set(this.include?.split(','))) query.with(relation as never)
      return query.paginate(this.per_page ?? undefined, this.page ?? 1)
    }
  }

  if (filters.length > 0)
    Reflect.defineMetadata('design:type', filterClass(filters), List.prototype, 'filter')
  return List as unknown as new () => ListInput<M>
}

import type { Model } from '../../database/orm/model.js'
import type { AttributeName, Instance } from '../../database/orm/model/model-types.js'
import type { ModelClass } from '../../database/orm/model/settings.js'
import type { Query } from '../../database/orm/query/model-query.js'
import type { Paginator } from '../../database/query/paginator.js'
import { csvOf } from './csv.js'
import type { AnyListOptions, ListOptions } from './list-options.js'
import { type Asked, listQuery } from './list-query.js'
import { declareListFields } from './list-rules.js'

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

/** By heading: an attribute's name, or a function of the record. */
type CsvColumns<M> = Record<string, AttributeName<M> | ((record: Instance<M>) => unknown)>

/** What a class that extends `ListRequest()` has. */
export interface ListRequestBase<M> extends ListInput<M> {
  /** The query behind `paginate`, with no page. */
  matchingQuery(query?: Query<M>): Query<M>
  /**
   * Every matching record, as CSV that is read from the database as it is sent.
   * @example response.download(list.streamCsv({ Title: 'title' }), 'books.csv')
   */
  streamCsv(columns: CsvColumns<M>, query?: Query<M>): AsyncGenerator<string>
}

/** A request class for a paged list of a model, with the filters, sorts and includes that it allows. */
export function ListRequest<M>(
  model: ModelClass<M>,
  options: ListOptions<M> = {},
): new () => ListRequestBase<M> {
  const matching = (asked: Asked, base = (model as unknown as typeof Model).query()) =>
    listQuery(base, asked, options as AnyListOptions)

  class List implements Asked {
    filter?: Record<string, string | null> | null
    sort?: string | null
    include?: string | null
    page?: number | null
    per_page?: number | null

    paginate(base?: Query<Model>): Promise<object> {
      return matching(this, base).paginate(this.per_page ?? undefined, this.page ?? 1)
    }

    matchingQuery(base?: Query<Model>): Query<Model> {
      return matching(this, base)
    }

    streamCsv(columns: CsvColumns<Model>, base?: Query<Model>): AsyncGenerator<string> {
      const readers = Object.entries(columns).map(
        ([heading, column]): [string, (record: Instance<Model>) => unknown] => [
          heading,
          typeof column === 'function' ? column : (record) => record.getAttribute(column),
        ],
      )
      return csvOf(matching(this, base).lazy(), readers)
    }
  }

  declareListFields(List.prototype, options as AnyListOptions)
  return List as unknown as new () => ListRequestBase<M>
}

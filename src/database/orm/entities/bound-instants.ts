import type { DataSource, EntityMetadata } from 'typeorm'
import { EspalierError } from '../../../support/espalier-error.js'
import { instantText } from '../../dialects/time.js'
import { mappedModels } from './mapped.js'

const PARAMETER = /:([\w.]+)/g
const COLUMN = String.raw`"?(\w+)"?\."?\w+"?`
const COMPARISON = String.raw`\s*(?:[<>=!]{1,2}|(?:not\s+)?between(?:\s+\S+\s+and)?)\s*`
const COLUMN_BEFORE = new RegExp(`${COLUMN}${COMPARISON}$`, 'i')
const COLUMN_AFTER = new RegExp(`^${COMPARISON}${COLUMN}`, 'i')

/** The entities and models with instants that a statement reads or writes, by the name that it calls them. */
function tablesIn(sql: string, { entityMetadatas }: DataSource): [alias: string, table: EntityMetadata][] {
  const dated = entityMetadatas.filter(({ columns }) =>
    columns.some(({ type }) => type === Date || /^(datetime|timestamp)/.test(String(type))),
  )
  const named = sql.matchAll(/(?:\b(?:from|join|update)|,)\s+\(?"([^"]+)"(?!\.)(?:\s+"([^"]+)")?/gi)
  return [...named].flatMap(([, name, alias]) => {
    const candidates = dated.filter(({ tableName }) => tableName === name)
    // While an entity still writes to a model's table, TypeORM's form is kept.
    const table = candidates.find((each) => !mappedModels.has(each)) ?? candidates[0]
    return table ? [[alias ?? name!, table]] : []
  })
}

function ambiguous(name: string): EspalierError {
  return new EspalierError(
    'E_INVALID_QUERY',
    `The Date in :${name} may be meant for a model or for an entity, whose instants SQLite holds as different text. ` +
      `Compare it with the column directly, as in 'book.created_at >= :${name}', or pass it as text.`,
  )
}

/**
 * Where instants are compared as text, a `Date` must be bound in the form that the column has. TypeORM always writes
 * three decimals, and a model writes none for a whole second.
 */
export function bindInstantsAsStored(dataSource: DataSource): void {
  const { driver } = dataSource
  const standard = driver.escapeQueryWithParameters.bind(driver)
  driver.escapeQueryWithParameters = (query, given) => {
    if (!Object.values(given ?? {}).some((value) => value instanceof Date)) return standard(query, given)
    const tables = tablesIn(query, dataSource)
    const models = tables.filter(([, table]) => mappedModels.has(table))
    if (models.length === 0) return standard(query, given)

    const isForModel = (name: string, start: number, end: number): boolean => {
      if (models.length === tables.length) return true
      const compared = COLUMN_BEFORE.exec(query.slice(0, start)) ?? COLUMN_AFTER.exec(query.slice(end))
      if (!compared) throw ambiguous(name)
      return models.some(([alias]) => alias === compared[1])
    }
    const parameters = { ...given }
    const rewritten = query.replace(PARAMETER, (whole, name: string, start: number) => {
      const value: unknown = given[name]
      if (!(value instanceof Date) || !isForModel(name, start, start + whole.length)) return whole
      parameters[`espalier_instant_${name}`] = instantText(value) ?? value
      return `:espalier_instant_${name}`
    })
    return standard(rewritten, parameters)
  }
}

import { deserialize, serialize } from 'node:v8'
import type { DataSource } from 'typeorm'
import type { Dialect } from '../../dialects/dialect.js'
import type { Statement } from '../../dialects/pool.js'

const CARRIED = /:espalier_sql_([0-9a-f]+)/g

/**
 * Our SQL and its values as the name of one parameter, to put in a query of TypeORM's. As plain text, its words
 * would be taken for the entity's properties, and its values lost where TypeORM writes a subquery from a copy.
 */
export function carried({ sql, bindings }: Statement): string {
  return `:espalier_sql_${serialize({ sql, bindings }).toString('hex')}`
}

/** Puts carried SQL in its place, just before TypeORM binds a query's parameters. */
export function unpackCarriedSql({ driver }: DataSource, { scanner }: Dialect): void {
  const standard = driver.escapeQueryWithParameters.bind(driver)
  driver.escapeQueryWithParameters = (query, given) => {
    const parameters = { ...given }
    let count = 0
    const parameterFor = (value: unknown) => {
      const name = `espalier_value_${count++}`
      parameters[name] = value
      return `:${name}`
    }
    const unpacked = query.replace(CARRIED, (_, hex: string) => {
      const { sql, bindings } = deserialize(Buffer.from(hex, 'hex')) as Statement
      let index = 0
      return sql.replace(scanner, (match) => {
        if (match === '?') return parameterFor(bindings[index++])
        return match === '??' ? '?' : match
      })
    })
    return standard(unpacked, parameters)
  }
}

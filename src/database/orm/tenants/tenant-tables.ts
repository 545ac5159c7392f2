import type { Connection } from '../../connection/connection.js'
import { currentDatabase } from '../../connection/current-database.js'
import { type QueryBuilder, queryOn } from '../../query/query-builder.js'
import { addKnownModels, type ModelDefinition, usableModels } from '../model/definition.js'
import { confined } from './confinement.js'

function tenantModelOf(connection: Connection, table: string): ModelDefinition | undefined {
  addKnownModels(currentDatabase().classes)
  const bare = (name: string) => name.split('.').at(-1)!.toLowerCase()
  return usableModels().find(
    ({ tenantColumn, table: own, settings }) =>
      tenantColumn !== undefined &&
      bare(own) === bare(table) &&
      (settings.$connection ?? currentDatabase().connection().name) === connection.name,
  )
}

/** A query on a table that a validation rule names, kept to the current tenant if the table's model has one. */
export function confinedTable(connection: Connection, table: string): QueryBuilder {
  const query = queryOn(connection, table)
  const definition = tenantModelOf(connection, query.state.source!.table!)
  return definition ? query.change(confined(definition, query.state)) : query
}

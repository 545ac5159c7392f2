import { createFacade } from '../../container/facade.js'
import { Expression } from '../dialects/expression.js'
import { closeStandalone, connectStandalone, currentDatabase } from './current-database.js'
import { DatabaseManager } from './database-manager.js'

const withoutDatabase = {
  /** Opens databases for code that runs with no application, in place of any that it opened before. */
  connect: connectStandalone,
  /** Closes what `connect` opened. */
  close: closeStandalone,
  /** SQL to use as written, where a column or a value is expected. Never build it from a user's text. */
  expr: (sql: string, bindings?: readonly unknown[]): Expression => new Expression(sql, bindings),
}

export const DB: DatabaseManager & typeof withoutDatabase = Object.assign(
  Object.create(createFacade('DB', DatabaseManager, currentDatabase)) as DatabaseManager,
  withoutDatabase,
)

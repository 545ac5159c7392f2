import type { Awaitable } from '../../support/types.js'
import type { Connection } from '../connection/connection.js'
import { currentDatabase } from '../connection/current-database.js'
import { journals } from '../schema/journal.js'
import { SchemaBuilder } from '../schema/schema-builder.js'

export abstract class Migration {
  /** The connection to migrate, when it is not the default one. */
  declare connection?: string
  declare $connection?: string
  /** Set it to false for statements that cannot run in a transaction, such as CREATE INDEX CONCURRENTLY. */
  declare withinTransaction?: boolean

  get db(): Connection {
    return (
      journals.getStore()?.connection ?? currentDatabase().connection(this.connection ?? this.$connection)
    )
  }

  get schema(): SchemaBuilder {
    return new SchemaBuilder(this.db)
  }

  /** A migration that answers false stays pending, and is asked again the next time. */
  shouldRun(): Awaitable<boolean> {
    return true
  }

  abstract up(): Awaitable<unknown>

  /** Without it, the steps that `up` took are undone in reverse order. */
  down?(): Awaitable<unknown>
}

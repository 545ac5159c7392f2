import type { ColumnType } from './column-type.js'

export interface KeyColumn {
  sql: string
  type: ColumnType & { declared?: string }
}

/** How an engine reads, in one statement, the rows of a leading query and of others that go by its keys. */
export interface JointReads {
  /**
   * The condition that a column holds one of the leading rows' keys. Undefined for types that must be compared as
   * bound values.
   * @param isSingle Whether there is one leading row at most.
   */
  amongLead(column: KeyColumn, key: KeyColumn, isSingle: boolean): string | undefined
  /** The statement for these queries, of which the first leads. Its result has the others' rows as `dependents`. */
  statement(parts: string[]): string
  /** The most columns that its result may have. */
  readonly maxColumns: number
  /** Whether a failure may come of reading the queries together, so that each is worth a try by itself. */
  mayPassApart(error: unknown): boolean
}

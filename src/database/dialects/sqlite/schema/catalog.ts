import { unquote } from '../../quoting.js'
import { constraintName } from '../../schema/constraint-name.js'
import type { Catalog, Session } from '../../schema/inspector.js'
import { tokenize } from '../../schema/sql-tokens.js'
import {
  type Column,
  type ForeignKey,
  type Index,
  type Reference,
  type Table,
} from '../../schema/structure.js'
import type { ColumnDefinition, TableDefinition } from './table-definition.js'
import { bracketsOf, clauseOf, parseTable, readCheck } from './table-definition.js'

const EVERYTHING = `SELECT type, name, tbl_name, sql FROM sqlite_master
  UNION ALL SELECT type, name, tbl_name, iif(type = 'index', sql, 'CREATE TEMP' || substr(sql, 7))
  FROM sqlite_temp_master WHERE name NOT GLOB 'espalier_action_*'`

interface StoredObject {
  type: 'table' | 'index' | 'trigger' | 'view'
  name: string
  sql: string
}

type ColumnRow = { name: string; required: number; pk: number; hidden: number; type: string }
type IndexRow = { name: string; unique: number; origin: string; columns: string }
type KeyRow = Record<'target' | 'columns' | 'targets' | 'onUpdate' | 'onDelete', string>

/** A table with its indexes and triggers, as SQLite stores them. */
export function storedObjects(session: Session, table: string): Promise<StoredObject[]> {
  return session.select(
    `SELECT * FROM (${EVERYTHING}) WHERE tbl_name = ? COLLATE NOCASE AND sql IS NOT NULL`,
    [table],
  )
}

function toColumn(row: ColumnRow, definition: ColumnDefinition | undefined): Column {
  const value = clauseOf(definition, 'DEFAULT')
  const defaultSql = value?.sql.replace(/^[^]*?\bDEFAULT\s*/i, '')
  const generated = clauseOf(definition, 'GENERATED', 'AS')
  const collation = clauseOf(definition, 'COLLATE')?.words[1]
  return {
    name: row.name,
    type: (definition?.type ?? row.type).toLowerCase(),
    nullable: !row.required,
    default: defaultSql?.toUpperCase() === 'NULL' ? undefined : defaultSql,
    autoIncrement: /\bAUTOINCREMENT\b/i.test(clauseOf(definition, 'PRIMARY')?.sql ?? ''),
    generated: generated && { expression: bracketsOf(generated).slice(1, -1), stored: row.hidden === 3 },
    collation: collation && unquote(collation),
    ...definition?.clauses.map(readCheck).find(Boolean),
  }
}

/** The columns that an index on expressions mentions. */
function mentionedIn(sql: string, columns: Column[]): string[] {
  const keys = tokenize(sql).find(({ text }) => text.startsWith('('))!.text
  const words = tokenize(keys.replace(/[()]/g, ' ')).map(({ text }) => text.startsWith("'") || unquote(text))
  return columns.map(({ name }) => name).filter((name) => words.includes(name))
}

export class SqliteCatalog implements Catalog {
  readonly #session: Session

  constructor(session: Session) {
    this.#session = session
  }

  tables(): Promise<string[]> {
    return this.#named("'table', 'virtual'")
  }

  views(): Promise<string[]> {
    return this.#named("'view'")
  }

  async table(name: string): Promise<Table | undefined> {
    const objects = await storedObjects(this.#session, name)
    const stored = objects.find(({ type }) => type === 'table')
    if (!stored) return undefined

    const definition = parseTable(stored.sql)
    const rows = await this.#session.select<ColumnRow>(
      'SELECT name, type, "notnull" AS required, pk, hidden FROM pragma_table_xinfo(?) WHERE hidden <> 1',
      [name],
    )
    const key = rows.filter(({ pk }) => pk > 0).sort((left, right) => left.pk - right.pk)
    const columns = rows.map((row, position) => ({
      ...toColumn(row, definition.columns[position]),
      touched: objects.some((object) => object.name === constraintName(name, [row.name], 'touch')),
      rowid: key.length === 1 && row === key[0] && row.type.toLowerCase() === 'integer',
    }))
    const indexes = await this.#indexes(name, objects, columns)
    if (key.length > 0)
      indexes.unshift({ name: 'primary', kind: 'primary', columns: key.map((row) => row.name) })
    return {
      name: stored.name,
      columns,
      indexes,
      foreignKeys: await this.#foreignKeys(name, definition),
      options: {},
    }
  }

  async referencesTo(name: string): Promise<Reference[]> {
    const children = await this.#session.select<{ name: string; sql: string }>(
      `SELECT DISTINCT t.name, t.sql FROM sqlite_master t JOIN pragma_foreign_key_list(t.name) k
        WHERE t.type = 'table' AND k."table" = ? COLLATE NOCASE`,
      [name],
    )
    const references: Reference[] = []
    for (const child of children) {
      for (const key of await this.#foreignKeys(child.name, parseTable(child.sql))) {
        if (key.foreignTable.toLowerCase() === name.toLowerCase()) references.push({ table: child.name, key })
      }
    }
    return references
  }

  async holderOf(name: string): Promise<string | undefined> {
    const sql = "SELECT tbl_name AS name FROM sqlite_master WHERE type = 'index' AND name = ? COLLATE NOCASE"
    return (await this.#session.select<{ name: string }>(sql, [name]))[0]?.name
  }

  async #indexes(table: string, objects: StoredObject[], columns: Column[]): Promise<Index[]> {
    const rows = await this.#session.select<IndexRow>(
      `SELECT i.name, i."unique", i.origin, (SELECT json_group_array(name) FROM pragma_index_info(i.name)) AS columns
        FROM pragma_index_list(?) i WHERE origin <> 'pk' ORDER BY 1`,
      [table],
    )
    return rows.map((row) => {
      const definition = objects.find(({ type, name }) => type === 'index' && name === row.name)?.sql
      const listed = JSON.parse(row.columns) as (string | null)[]
      return {
        name: row.name,
        kind: row.unique ? 'unique' : 'index',
        columns: listed.includes(null) ? mentionedIn(definition!, columns) : (listed as string[]),
        constraint: row.origin === 'u',
        definition,
      }
    })
  }

  async #foreignKeys(
    table: string,
    { constraints, columns: definitions }: TableDefinition,
  ): Promise<ForeignKey[]> {
    const rows = await this.#session.select<KeyRow>(
      `SELECT "table" AS target, json_group_array("from") AS columns, lower(on_update) AS onUpdate,
          lower(on_delete) AS onDelete, json_group_array(coalesce("to",
            (SELECT name FROM pragma_table_info(k."table") WHERE pk = k.seq + 1))) AS targets
        FROM pragma_foreign_key_list(?) k GROUP BY id ORDER BY id DESC`,
      [table],
    )
    const clauses = [...definitions.flatMap((column) => column.clauses), ...constraints].filter(
      ({ keyword }) => keyword === 'REFERENCES' || keyword === 'FOREIGN',
    )
    // Both lists are in the order in which the keys were declared.
    return rows.map((row, position) => {
      const columns = JSON.parse(row.columns) as string[]
      const clause = clauses[position]
      return {
        name: clause?.name ?? constraintName(table, columns, 'foreign'),
        columns,
        foreignTable: row.target,
        foreignColumns: JSON.parse(row.targets) as string[],
        onUpdate: row.onUpdate === 'no action' ? undefined : row.onUpdate,
        onDelete: row.onDelete === 'no action' ? undefined : row.onDelete,
        deferrable: /(?<!NOT )DEFERRABLE INITIALLY DEFERRED/i.test(clause?.words.join(' ') ?? '')
          ? 'deferred'
          : undefined,
      }
    })
  }

  async #named(types: string): Promise<string[]> {
    const rows = await this.#session.select<{ name: string }>(
      `SELECT name FROM pragma_table_list WHERE schema = 'main' AND type IN (${types})
        AND substr(name, 1, 7) <> 'sqlite_' ORDER BY 1`,
    )
    return rows.map((row) => row.name)
  }
}

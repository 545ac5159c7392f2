import { unquote } from '../../quoting.js'
import type { Catalog, Session } from '../../schema/inspector.js'
import { tokenize } from '../../schema/sql-tokens.js'
import type { Column, ForeignKey, Index, IndexKind, Reference, Table } from '../../schema/structure.js'

const notFromExtension = (oid: string) =>
  `NOT EXISTS (SELECT FROM pg_depend WHERE objid = ${oid} AND deptype IN ('e', 'i'))`

const namesOf = (relation: string, numbers: string) => `to_json(ARRAY(
  SELECT attname FROM unnest(${numbers}) WITH ORDINALITY AS key (number, position)
  JOIN pg_attribute ON attrelid = ${relation} AND attnum = number ORDER BY position))::text`

const nameOf = (relation: string) => `(
  SELECT CASE WHEN pg_table_is_visible(r.oid) THEN relname::text ELSE nspname || '.' || relname END
  FROM pg_class r JOIN pg_namespace n ON n.oid = relnamespace WHERE r.oid = ${relation})`

const RELATIONS = `SELECT relname::text AS name FROM pg_class c
  WHERE relnamespace = (SELECT oid FROM pg_namespace WHERE nspname = current_schema())
  AND strpos(?, relkind::text) > 0 AND ${notFromExtension('c.oid')} ORDER BY 1`

const COLUMNS = `SELECT attname::text AS name, format_type(atttypid, atttypmod) AS type, NOT attnotnull AS nullable,
    pg_get_expr(adbin, adrelid) AS expression, attidentity::text AS identity, attgenerated::text AS generated,
    col_description(attrelid, attnum) AS comment,
    (SELECT collname::text FROM pg_collation c WHERE c.oid = attcollation AND collname <> 'default') AS collation,
    EXISTS (SELECT FROM pg_trigger WHERE tgrelid = attrelid AND tgname LIKE '%\\_touch'
      AND tgargs = convert_to(attname::text, 'UTF8') || '\\x00'::bytea) AS touched,
    (SELECT json_object_agg(conname, pg_get_constraintdef(c.oid))::text FROM pg_constraint c
      WHERE conrelid = attrelid AND contype = 'c' AND conkey = ARRAY[attnum]) AS checks
  FROM pg_attribute LEFT JOIN pg_attrdef ON adrelid = attrelid AND adnum = attnum
  WHERE attrelid = to_regclass(?) AND attnum > 0 AND NOT attisdropped ORDER BY attnum`

// An index on expressions lists no columns of its own, so those it depends on stand in.
const INDEXES = `SELECT relname::text AS name, indisprimary AS "primary", indisunique AS "unique", amname::text AS method,
    ${namesOf(
      'indrelid',
      `CASE WHEN indexprs IS NULL THEN (indkey::int2[])[0:indnkeyatts - 1] ELSE ARRAY(
        SELECT DISTINCT refobjsubid::int2 FROM pg_depend WHERE objid = indexrelid AND refobjsubid > 0 ORDER BY 1) END`,
    )} AS columns,
    pg_get_indexdef(indexrelid) AS definition,
    (SELECT pg_get_constraintdef(k.oid) FROM pg_constraint k
      WHERE conindid = indexrelid AND contype IN ('p', 'u', 'x')) AS "constraint"
  FROM pg_index JOIN pg_class c ON c.oid = indexrelid JOIN pg_am m ON m.oid = relam
  WHERE indrelid = to_regclass(?) ORDER BY 1`

const FOREIGN_KEYS = `SELECT conname::text AS name, ${nameOf('conrelid')} AS "table", ${nameOf('confrelid')} AS target,
    ${namesOf('conrelid', 'conkey')} AS columns, ${namesOf('confrelid', 'confkey')} AS targets,
    confupdtype::text AS "update", confdeltype::text AS "delete", condeferrable AS deferrable, condeferred AS deferred,
    pg_get_constraintdef(oid) AS definition
  FROM pg_constraint WHERE contype = 'f' AND conparentid = 0`

/** Each row is a statement that drops one thing of the current schema. */
export const DROP_EVERYTHING = `WITH here AS (SELECT oid FROM pg_namespace WHERE nspname = current_schema())
  SELECT format('DROP %s IF EXISTS %s CASCADE', CASE relkind WHEN 'v' THEN 'VIEW' WHEN 'm' THEN 'MATERIALIZED VIEW'
    WHEN 'S' THEN 'SEQUENCE' ELSE 'TABLE' END, c.oid::regclass) AS sql FROM pg_class c
    WHERE relnamespace IN (TABLE here) AND relkind IN ('r', 'p', 'v', 'm', 'S') AND ${notFromExtension('c.oid')}
  UNION ALL SELECT format('DROP ROUTINE IF EXISTS %s CASCADE', p.oid::regprocedure) FROM pg_proc p
    WHERE pronamespace IN (TABLE here) AND ${notFromExtension('p.oid')}
  UNION ALL SELECT format('DROP TYPE IF EXISTS %s CASCADE', t.oid::regtype) FROM pg_type t
    WHERE typnamespace IN (TABLE here) AND (${notFromExtension('t.oid')}
      OR typrelid IN (SELECT oid FROM pg_class WHERE relkind = 'c') AND t.oid NOT IN (SELECT objid FROM pg_depend WHERE deptype = 'e'))`

const ACTIONS: Record<string, string> = { r: 'restrict', c: 'cascade', n: 'set null', d: 'set default' }
const CAST = /::(?:character varying|double precision|[a-z]+)(?: with(?:out)? time zone)?(?:\[\])?/g
const TEXT = /'(?:[^']|'')*'/g
const IDENTIFIER = /"(?:[^"]|"")*"/g

type Row<Text extends string, Flag extends string> = Record<Text, string> & Record<Flag, boolean>
type ColumnRow = Row<'name' | 'type' | 'identity' | 'generated', 'nullable' | 'touched'> &
  Record<'expression' | 'comment' | 'collation' | 'checks', string | null>
type IndexRow = Row<'name' | 'method' | 'columns' | 'definition' | 'constraint', 'primary' | 'unique'>
type KeyRow = Row<
  'name' | 'table' | 'target' | 'columns' | 'targets' | 'update' | 'delete' | 'definition',
  'deferrable' | 'deferred'
>

/** Recognises the checks that stand in for unsigned and enum, as PostgreSQL prints them. */
function fromChecks(checks: string | null): Partial<Column> {
  for (const [check, sql] of Object.entries(JSON.parse(checks ?? '{}') as Record<string, string>)) {
    const unnamed = sql.replace(
      new RegExp(`(${TEXT.source})|${IDENTIFIER.source}`, 'g'),
      (_, text = 'c') => text,
    )
    const outline = unnamed.replace(TEXT, '?').replace(CAST, '').replace(/[()]/g, '')
    if (/^CHECK \S+ >= 0$/.test(outline)) return { check, unsigned: true }
    if (/^CHECK \S+ = (\?|ANY ARRAY\[\?(, \?)*\])$/.test(outline)) {
      return { check, values: unnamed.match(TEXT)!.map(unquote) }
    }
  }
  return {}
}

/** `'a'::text` without its cast, so that it suits the next type too. */
function uncast(expression: string): string {
  const literal = tokenize(expression)[0]!.text
  return literal.startsWith("'") && expression.slice(literal.length).replace(CAST, '') === ''
    ? literal
    : expression
}

function toColumn(row: ColumnRow): Column {
  const expression = row.expression ?? undefined
  return {
    name: row.name,
    type: row.type,
    nullable: row.nullable,
    default: row.generated || !expression || expression.startsWith('NULL::') ? undefined : uncast(expression),
    autoIncrement: expression?.startsWith('nextval('),
    identity: row.identity ? { always: row.identity === 'a' } : undefined,
    generated: row.generated ? { expression: expression!, stored: row.generated === 's' } : undefined,
    touched: row.touched,
    collation: row.collation ?? undefined,
    comment: row.comment ?? undefined,
    ...fromChecks(row.checks),
  }
}

function kindOf(row: IndexRow): IndexKind {
  if (row.primary) return 'primary'
  if (row.unique) return 'unique'
  if (row.method === 'gin' && row.definition.includes('to_tsvector(')) return 'fulltext'
  return row.method === 'gist' ? 'spatial' : 'index'
}

function toIndex(row: IndexRow): Index {
  return {
    name: row.name,
    kind: kindOf(row),
    columns: JSON.parse(row.columns) as string[],
    constraint: Boolean(row.constraint),
    definition: row.constraint || row.definition,
  }
}

function toForeignKey(row: KeyRow): ForeignKey {
  return {
    name: row.name,
    columns: JSON.parse(row.columns) as string[],
    foreignTable: row.target,
    foreignColumns: JSON.parse(row.targets) as string[],
    onUpdate: ACTIONS[row.update],
    onDelete: ACTIONS[row.delete],
    deferrable: row.deferrable ? (row.deferred ? 'deferred' : 'immediate') : undefined,
    definition: row.definition,
  }
}

export class PostgresCatalog implements Catalog {
  readonly #session: Session
  readonly #quote: (table: string) => string

  constructor(session: Session, quote: (table: string) => string) {
    this.#session = session
    this.#quote = quote
  }

  tables(): Promise<string[]> {
    return this.#relations('rp')
  }

  views(): Promise<string[]> {
    return this.#relations('vm')
  }

  async table(name: string): Promise<Table | undefined> {
    const select = <Result>(sql: string) => this.#session.select<Result>(sql, [this.#quote(name)])
    const [table] = await select<{ comment: string | null }>(
      `SELECT obj_description(oid, 'pg_class') AS comment FROM pg_class
        WHERE oid = to_regclass(?) AND relkind IN ('r', 'p', 'f')`,
    )
    if (!table) return undefined
    const keys = await select<KeyRow>(`${FOREIGN_KEYS} AND conrelid = to_regclass(?) ORDER BY 1`)
    return {
      name,
      columns: (await select<ColumnRow>(COLUMNS)).map(toColumn),
      indexes: (await select<IndexRow>(INDEXES)).map(toIndex),
      foreignKeys: keys.map(toForeignKey),
      options: { comment: table.comment ?? '' },
    }
  }

  async referencesTo(name: string): Promise<Reference[]> {
    const sql = `${FOREIGN_KEYS} AND confrelid = to_regclass(?) ORDER BY 1`
    const rows = await this.#session.select<KeyRow>(sql, [this.#quote(name)])
    return rows.map((row) => ({ table: row.table, key: toForeignKey(row) }))
  }

  async #relations(kinds: string): Promise<string[]> {
    return (await this.#session.select<{ name: string }>(RELATIONS, [kinds])).map((row) => row.name)
  }
}

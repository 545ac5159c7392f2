import { unquote } from '../../quoting.js'
import type { Catalog, Session } from '../../schema/inspector.js'
import { tokenize } from '../../schema/sql-tokens.js'
import type {
  Column,
  ForeignKey,
  Index,
  IndexKind,
  Reference,
  Table,
  UserType,
} from '../../schema/structure.js'

/** Neither part of an extension nor of another object. A partition key's columns are parts of their own table. */
export const standsAlone = (catalog: string, oid: string): string => `NOT EXISTS (SELECT FROM pg_depend
  WHERE classid = '${catalog}'::regclass AND objid = ${oid} AND objsubid = 0 AND deptype IN ('e', 'i'))`

export const CURRENT_SCHEMA = '(SELECT oid FROM pg_namespace WHERE nspname = current_schema())'

const IS_HERE = `relnamespace IN (${CURRENT_SCHEMA}, pg_my_temp_schema())`

const namesOf = (relation: string, numbers: string) => `to_json(ARRAY(
  SELECT attname FROM unnest(${numbers}) WITH ORDINALITY AS key (number, position)
  JOIN pg_attribute ON attrelid = ${relation} AND attnum = number ORDER BY position))::text`

const nameOf = (relation: string) => `(
  SELECT CASE WHEN ${IS_HERE} THEN relname::text ELSE nspname || '.' || relname END
  FROM pg_class r JOIN pg_namespace n ON n.oid = relnamespace WHERE r.oid = ${relation})`

const RELATIONS = `SELECT relname::text AS name FROM pg_class c
  WHERE relnamespace = ${CURRENT_SCHEMA}
  AND strpos(?, relkind::text) > 0 AND ${standsAlone('pg_class', 'c.oid')} ORDER BY 1`

const ELSEWHERE = {
  table: `SELECT nspname || '.' || relname AS name FROM pg_class c JOIN pg_namespace n ON n.oid = relnamespace
    WHERE c.oid = to_regclass(quote_ident(?)) AND (${IS_HERE}) IS NOT TRUE`,
  function: `SELECT min(nspname || '.' || proname) AS name FROM pg_proc p JOIN pg_namespace n ON n.oid = pronamespace
    WHERE proname = ? AND pg_function_is_visible(p.oid) HAVING NOT bool_or(nspname = current_schema())`,
}

// A domain may stand on another, and the outermost default counts.
const USER_TYPE = `(WITH RECURSIVE chain AS (
    SELECT t.oid, typtype, typbasetype, typtypmod, typnotnull, typdefault, -1 AS modifier, 0 AS depth
      FROM pg_type t WHERE t.oid = atttypid AND typtype IN ('d', 'e')
    UNION ALL SELECT t.oid, t.typtype, t.typbasetype, t.typtypmod, t.typnotnull, t.typdefault, chain.typtypmod, depth + 1
      FROM pg_type t JOIN chain ON t.oid = chain.typbasetype)
  SELECT json_strip_nulls(json_build_object(
    'base', (SELECT format_type(oid, modifier) FROM chain WHERE typtype NOT IN ('d', 'e')),
    'values', (SELECT json_agg(enumlabel ORDER BY enumsortorder) FROM pg_enum WHERE enumtypid IN (SELECT oid FROM chain)),
    'notNull', bool_or(typnotnull),
    'default', (SELECT typdefault FROM chain WHERE depth = 0)))::text FROM chain HAVING count(*) > 0)`

const COLUMNS = `SELECT attname::text AS name, format_type(atttypid, atttypmod) AS type, NOT attnotnull AS nullable,
    pg_get_expr(adbin, adrelid) AS expression, attidentity::text AS identity, attgenerated::text AS generated,
    col_description(attrelid, attnum) AS comment,
    (SELECT collname::text FROM pg_collation c WHERE c.oid = attcollation AND collname <> 'default') AS collation,
    EXISTS (SELECT FROM pg_trigger WHERE tgrelid = attrelid AND tgname LIKE '%\\_touch'
      AND tgargs = convert_to(attname::text, 'UTF8') || '\\x00'::bytea) AS touched,
    (SELECT json_object_agg(conname, pg_get_constraintdef(c.oid))::text FROM pg_constraint c
      WHERE conrelid = attrelid AND contype = 'c' AND conkey = ARRAY[attnum]) AS checks,
    ${USER_TYPE} AS "userType"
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

const ACTIONS: Record<string, string> = { r: 'restrict', c: 'cascade', n: 'set null', d: 'set default' }
const CAST = /::(?:character varying|double precision|[a-z]+)(?: with(?:out)? time zone)?(?:\[\])?/g
const TEXT = /'(?:[^']|'')*'/g
const IDENTIFIER = /"(?:[^"]|"")*"/g

type Row<Text extends string, Flag extends string> = Record<Text, string> & Record<Flag, boolean>
type ColumnRow = Row<'name' | 'type' | 'identity' | 'generated', 'nullable' | 'touched'> &
  Record<'expression' | 'comment' | 'collation' | 'checks' | 'userType', string | null>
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
function uncast(expression: string, type: string): string {
  const literal = tokenize(expression)[0]!.text
  const casts = expression.slice(literal.length)
  const isLiteral = literal.startsWith("'") && (casts === `::${type}` || casts.replace(CAST, '') === '')
  return isLiteral ? literal : expression
}

function toUserType(json: string, type: string): UserType {
  const userType = JSON.parse(json) as UserType
  return userType.default ? { ...userType, default: uncast(userType.default, type) } : userType
}

function toColumn(row: ColumnRow): Column {
  const expression = row.expression ?? undefined
  return {
    name: row.name,
    type: row.type,
    nullable: row.nullable,
    default:
      row.generated || !expression || expression.startsWith('NULL::')
        ? undefined
        : uncast(expression, row.type),
    autoIncrement: expression?.startsWith('nextval('),
    identity: row.identity ? { always: row.identity === 'a' } : undefined,
    generated: row.generated ? { expression: expression!, stored: row.generated === 's' } : undefined,
    touched: row.touched,
    collation: row.collation ?? undefined,
    comment: row.comment ?? undefined,
    ...(row.userType ? { userType: toUserType(row.userType, row.type) } : {}),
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
    // ON ONLY would leave a partitioned table's index invalid, with none on its partitions.
    definition: row.constraint || row.definition.replace(' ON ONLY ', ' ON '),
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
        WHERE oid = to_regclass(?) AND relkind IN ('r', 'p', 'f') AND ${name.includes('.') ? 'TRUE' : IS_HERE}`,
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

  async elsewhere(name: string, kind: 'table' | 'function'): Promise<string | undefined> {
    return (await this.#session.select<{ name: string }>(ELSEWHERE[kind], [name]))[0]?.name
  }

  async referencesTo(name: string): Promise<Reference[]> {
    if (await this.elsewhere(name, 'table')) return []
    const sql = `${FOREIGN_KEYS} AND confrelid = to_regclass(?) ORDER BY 1`
    const rows = await this.#session.select<KeyRow>(sql, [this.#quote(name)])
    return rows.map((row) => ({ table: row.table, key: toForeignKey(row) }))
  }

  async holderOf(name: string, beside: string): Promise<string | undefined> {
    const schema = beside.split('.').at(-2)
    const [row] = await this.#session.select<{ name: string }>(
      `SELECT tablename AS name FROM pg_indexes
        WHERE schemaname = COALESCE(?, current_schema()) AND indexname = ?`,
      [schema ?? null, name],
    )
    return row && schema ? `${schema}.${row.name}` : row?.name
  }

  async #relations(kinds: string): Promise<string[]> {
    return (await this.#session.select<{ name: string }>(RELATIONS, [kinds])).map((row) => row.name)
  }
}

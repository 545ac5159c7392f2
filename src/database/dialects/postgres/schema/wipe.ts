import { EspalierError } from '../../../../support/espalier-error.js'
import type { Session } from '../../schema/inspector.js'
import { CURRENT_SCHEMA, standsAlone } from './catalog.js'

const OWN_TYPES = `SELECT t.oid FROM pg_type t WHERE typnamespace = ${CURRENT_SCHEMA} AND (${standsAlone('pg_type', 't.oid')}
  OR typrelid IN (SELECT oid FROM pg_class WHERE relkind = 'c') AND t.oid NOT IN (SELECT objid FROM pg_depend WHERE deptype = 'e'))`

/** Each row is a statement that drops one thing of the current schema. */
const DROPS = `SELECT format('DROP %s IF EXISTS %s CASCADE', CASE relkind WHEN 'v' THEN 'VIEW' WHEN 'm' THEN 'MATERIALIZED VIEW'
    WHEN 'S' THEN 'SEQUENCE' WHEN 'f' THEN 'FOREIGN TABLE' ELSE 'TABLE' END,
    quote_ident(current_schema()) || '.' || quote_ident(relname)) AS sql FROM pg_class c
    WHERE relnamespace = ${CURRENT_SCHEMA} AND relkind IN ('r', 'p', 'f', 'v', 'm', 'S') AND ${standsAlone('pg_class', 'c.oid')}
  UNION ALL SELECT format('DROP ROUTINE IF EXISTS %I.%I(%s) CASCADE', current_schema(), proname, oidvectortypes(proargtypes))
    FROM pg_proc p WHERE pronamespace = ${CURRENT_SCHEMA} AND ${standsAlone('pg_proc', 'p.oid')}
  UNION ALL SELECT format('DROP TYPE IF EXISTS %I.%I CASCADE', current_schema(), typname) FROM pg_type
    WHERE oid IN (${OWN_TYPES})`

/** The columns of other schemas' tables that would go with one of this schema's types. */
const COLUMNS_AT_RISK = `SELECT format('%s.%s.%s', nspname, relname, attname) AS name FROM pg_attribute
  JOIN pg_class c ON c.oid = attrelid JOIN pg_namespace n ON n.oid = relnamespace JOIN pg_type t ON t.oid = atttypid
  WHERE relkind IN ('r', 'p') AND relpersistence <> 't' AND relnamespace <> ${CURRENT_SCHEMA}
    AND ARRAY[t.oid, typelem, typbasetype] && ARRAY(${OWN_TYPES}) ORDER BY 1`

/** The names are in full: once a cascade has taken a table, its bare name would find another schema's. */
export async function wipe(session: Session): Promise<string[]> {
  const atRisk = await session.select<{ name: string }>(COLUMNS_AT_RISK)
  if (atRisk.length > 0) {
    throw new EspalierError(
      'E_DATA_LOSS',
      `Dropping this schema's types would drop ${atRisk.map(({ name }) => name).join(', ')} too. ` +
        `Drop those columns, or give them another type, first. Nothing was dropped.`,
    )
  }
  return (await session.select<{ sql: string }>(DROPS)).map(({ sql }) => sql)
}

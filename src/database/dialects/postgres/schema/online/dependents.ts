import type { Session } from '../../../schema/inspector.js'

const TARGET = `WITH target AS (SELECT attrelid AS relation, attnum AS number, attacl, attoptions, attstattarget, attname
  FROM pg_attribute WHERE attrelid = to_regclass(?) AND attname = ?),
dependent AS (SELECT DISTINCT classid, objid, objsubid FROM pg_depend, target
  WHERE refclassid = 'pg_class'::regclass AND refobjid = relation AND refobjsubid = number),
keys AS (SELECT k.* FROM pg_constraint k JOIN dependent ON classid = 'pg_constraint'::regclass AND objid = k.oid),
indexes AS (SELECT i.*, relname FROM pg_index i JOIN pg_class c ON c.oid = indexrelid
  WHERE indexrelid IN (SELECT objid FROM dependent WHERE classid = 'pg_class'::regclass)
  OR indexrelid IN (SELECT conindid FROM keys WHERE contype IN ('p', 'u', 'x')))`

const CHECKS = `${TARGET} SELECT conname::text AS name, pg_get_constraintdef(oid) AS definition
  FROM keys WHERE contype = 'c' ORDER BY 1`

const INDEXES = `${TARGET} SELECT relname::text AS name, pg_get_indexdef(indexrelid) AS definition,
  indexprs IS NOT NULL OR indpred IS NOT NULL AS "isComputed" FROM indexes ORDER BY 1`

const SEQUENCES = `${TARGET} SELECT seqrelid::regclass::text AS name, quote_ident(relname) AS "ownName",
    concat_ws(' ', 'START', seqstart, 'INCREMENT', seqincrement, 'CACHE', seqcache, CASE WHEN seqcycle THEN 'CYCLE' END,
      CASE WHEN seqmin NOT IN (-32768, -2147483648, -9223372036854775808) THEN 'MINVALUE ' || seqmin END,
      CASE WHEN seqmax NOT IN (32767, 2147483647, 9223372036854775807) THEN 'MAXVALUE ' || seqmax END) AS options
  FROM pg_sequence JOIN pg_class c ON c.oid = seqrelid JOIN dependent ON classid = 'pg_class'::regclass AND objid = seqrelid`

const SETTINGS = `${TARGET}
  SELECT format('ALTER TABLE %s CLUSTER ON %I', indrelid::regclass, relname) AS sql FROM indexes WHERE indisclustered
  UNION ALL SELECT format('ALTER TABLE %s REPLICA IDENTITY USING INDEX %I', indrelid::regclass, relname)
    FROM indexes WHERE indisreplident
  UNION ALL SELECT format('COMMENT ON INDEX %s IS %L', indexrelid::regclass, description)
    FROM indexes JOIN pg_description ON classoid = 'pg_class'::regclass AND objoid = indexrelid
  UNION ALL SELECT format('COMMENT ON CONSTRAINT %I ON %s IS %L', conname, conrelid::regclass, description)
    FROM keys JOIN pg_description ON classoid = 'pg_constraint'::regclass AND objoid = keys.oid WHERE conname <> ?
  UNION ALL SELECT format('ALTER TABLE %s ALTER COLUMN %I SET STATISTICS %s', relation::regclass, attname, attstattarget)
    FROM target WHERE attstattarget >= 0
  UNION ALL SELECT format('ALTER TABLE %s ALTER COLUMN %I SET (%s)', relation::regclass, attname, array_to_string(attoptions, ', '))
    FROM target WHERE attoptions IS NOT NULL
  UNION ALL SELECT format('GRANT %s (%I) ON %s TO %s%s', privilege_type, attname, relation::regclass,
      CASE grantee WHEN 0 THEN 'PUBLIC' ELSE grantee::regrole::text END, CASE WHEN is_grantable THEN ' WITH GRANT OPTION' END)
    FROM target, aclexplode(attacl)`

const OTHERS = `${TARGET} SELECT pg_describe_object(classid, objid, objsubid) AS name FROM dependent, target
  WHERE classid <> 'pg_constraint'::regclass
  AND NOT (classid = 'pg_class'::regclass AND objsubid = 0 AND objid IN (SELECT oid FROM pg_class WHERE relkind IN ('i', 'S')))
  AND NOT (classid = 'pg_attrdef'::regclass AND objid IN (SELECT oid FROM pg_attrdef WHERE adrelid = relation AND adnum = number))
  UNION ALL SELECT 'the partitioned table ' || conrelid::regclass FROM keys JOIN pg_class c ON c.oid = conrelid WHERE relkind = 'p'
  UNION ALL SELECT 'the deferrable constraint ' || conname FROM keys WHERE condeferrable AND contype <> 'f'
  UNION ALL SELECT 'a hierarchy of partitions or inherited tables' FROM pg_inherits, target WHERE relation IN (inhrelid, inhparent)
  ORDER BY 1`

// 16 is the bit for UPDATE. A trigger with a list of columns fires only when one of those is set.
const UPDATE_HOOKS = `SELECT 'the trigger ' || tgname AS name, tgenabled::text AS mode FROM pg_trigger
    WHERE tgrelid = to_regclass(?) AND NOT tgisinternal AND tgtype & 16 > 0 AND tgattr = '' AND tgenabled <> 'D'
    AND NOT (tgname LIKE '%\\_touch' AND tgnargs = 1) AND tgname NOT LIKE '~espalier\\_%'
  UNION ALL SELECT 'the rule ' || rulename, ev_enabled::text FROM pg_rewrite
    WHERE ev_class = to_regclass(?) AND ev_type = '2' AND ev_enabled <> 'D'`

export interface Sequence {
  /** As SQL, with its schema where that is needed. `ownName` has none. */
  name: string
  ownName: string
  options: string
}

/** What would go with a column if it were dropped. */
export interface Dependents {
  checks: { name: string; definition: string }[]
  indexes: { name: string; definition: string; isComputed: boolean }[]
  sequence: Sequence | undefined
  /** What cannot be moved to another column, such as views and policies. */
  others: string[]
}

/** @param table Quoted. */
export async function dependentsOf(table: string, column: string, session: Session): Promise<Dependents> {
  const select = <Row>(sql: string) => session.select<Row>(sql, [table, column])
  return {
    checks: await select(CHECKS),
    indexes: await select(INDEXES),
    sequence: (await select<Sequence>(SEQUENCES))[0],
    others: (await select<{ name: string }>(OTHERS)).map(({ name }) => name),
  }
}

/** The statements that restore the comments, grants and settings of a column, its indexes and its constraints. */
export async function settingsOf(
  table: string,
  { name, check = '' }: { name: string; check?: string },
  session: Session,
): Promise<string[]> {
  return (await session.select<{ sql: string }>(SETTINGS, [table, name, check])).map(({ sql }) => sql)
}

/** The triggers and rules that any UPDATE sets off. Mode `O` is off for a replica, `R` is on only there, and `A` is always on. */
export function updateHooks(table: string, session: Session): Promise<{ name: string; mode: string }[]> {
  return session.select(UPDATE_HOOKS, [table, table])
}

export async function isPartitioned(table: string, session: Session): Promise<boolean> {
  const sql = `SELECT 1 FROM pg_class WHERE oid = to_regclass(?) AND relkind = 'p'`
  return (await session.select(sql, [table])).length > 0
}

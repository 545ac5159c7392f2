import type { SnapshotDialect, TableCopy } from '../snapshot-dialect.js'

const OWN = `n.nspname !~ '^(pg_|information_schema$)' and pg_has_role(c.relowner, 'usage')
  and not exists (select from pg_depend where objid = c.oid and deptype = 'e')`

const TABLES = `select c.oid::regclass::text as "table",
  (select coalesce(json_agg(quote_ident(attname) order by attnum), '[]') from pg_attribute
    where attrelid = c.oid and attnum > 0 and not attisdropped and attgenerated = '') as columns
  from pg_class c join pg_namespace n on n.oid = c.relnamespace where c.relkind = 'r' and ${OWN}`

const SEQUENCES = `select c.oid::regclass::text as name, pg_sequence_last_value(c.oid)::text as value
  from pg_class c join pg_namespace n on n.oid = c.relnamespace where c.relkind = 'S' and ${OWN}`

const TRIGGERS = `select format('alter table only %s %%s trigger %I', tgrelid::regclass, tgname) as statement
  from pg_trigger t join pg_class c on c.oid = tgrelid join pg_namespace n on n.oid = c.relnamespace
  where not tgisinternal and tgenabled = 'O' and c.relkind = 'r' and ${OWN}`

/** Foreign keys are checked when a statement ends, so one statement for all tables needs no order and no superuser. */
function asOneStatement(statements: string[]): string {
  return `with ${statements.map((statement, index) => `step${index} as (${statement})`).join()} select 1`
}

function insertion({ table, columns }: TableCopy): string {
  return `insert into ${table} (${columns.join()}) overriding system value
    select ${columns.join()} from unnest(?::text[]::${table}[])`
}

export const postgresSnapshots: SnapshotDialect = {
  async copy(session) {
    const tables = []
    for (const { table, columns } of await session.raw<TableCopy>(TABLES)) {
      const rows = await session.raw<{ row: string }>(`select (t.*)::text as "row" from only ${table} t`)
      tables.push({ table, columns, rows: rows.map(({ row }) => row) })
    }
    const sequences = await session.raw<{ name: string; value: string | null }>(SEQUENCES)
    return { tables, counters: new Map(sequences.map(({ name, value }) => [name, value])) }
  },

  async refill(session, _changed, all) {
    const triggers = await session.raw<{ statement: string }>(TRIGGERS)
    const switchTriggers = async (verb: string) => {
      for (const { statement } of triggers)
        await session.raw(statement.replace(' %s trigger ', ` ${verb} trigger `))
    }
    const filled = all.filter(({ rows }) => rows.length > 0)
    await session.transaction(async () => {
      // A table cannot be altered while a deferred check on it is pending.
      await session.raw('set constraints all immediate')
      await switchTriggers('disable')
      await session.raw(asOneStatement(all.map(({ table }) => `delete from only ${table}`)))
      if (filled.length > 0)
        await session.raw(
          asOneStatement(filled.map(insertion)),
          filled.map(({ rows }) => rows),
        )
      await switchTriggers('enable')
    })
  },

  setCounter: (session, name, value) =>
    value === null
      ? session.raw(
          'select setval(seqrelid, seqstart, false) from pg_sequence where seqrelid = ?::text::regclass',
          [name],
        )
      : session.raw('select setval(?::text::regclass, ?::bigint)', [name, value]),

  sibling: (name) => ({
    maintenance: 'postgres',
    create: `create database ${name}`,
    drop: `drop database ${name} with (force)`,
  }),
}

import { unquote } from '../../../quoting.js'
import {
  type OnlineContext,
  type OnlineStep,
  type Refusal,
  stepOf,
  temporaryName,
} from '../../../schema/online.js'
import { present } from '../../../schema/schema-dialect.js'
import { type ChangeOf, type Column, emptyTable, type Reference } from '../../../schema/structure.js'
import { compileChange } from '../changes.js'
import { columnSql, resizeSequence } from '../columns.js'
import { dropTouches } from '../touch-trigger.js'
import { bodyOf, concurrentIndex, indexBody } from './concurrent-index.js'
import { type Dependents, dependentsOf, type Sequence, settingsOf } from './dependents.js'
import { filling, keepingInStep } from './filling.js'
import { TableSql } from './table-sql.js'

type Retyping = ChangeOf<'changeColumn'>

/** Text, or a name with what may come before it or after it to show that it is not a column's. */
const WORD = /'(?:[^']|'')*'|(::|\.|COLLATE |USING )?("(?:[^"]|"")*"|[\w$\u0080-\uffff]+)([(.=])?/g

/** SQL as PostgreSQL prints it, with keywords in capitals and bare names in small letters, for another column. */
function forColumn(sql: string, from: string, to: string): string {
  return sql.replace(WORD, (whole, before?: string, word?: string, after?: string) => {
    if (!word || before || after) return whole
    const isColumn = word.startsWith('"') ? unquote(word) === from : word === from && !/[A-Z]|^\d/.test(word)
    return isColumn ? to : whole
  })
}

/** The column's indexes, built again on the second column. */
function indexSteps({ from }: Retyping, second: string, sql: TableSql, { indexes }: Dependents) {
  return sql.table.indexes.flatMap((index) => {
    const live = indexes.find(({ name }) => name === index.name)
    if (!live && !index.columns.includes(from.name)) return []
    const body = live ? indexBody(live.definition) : bodyOf(index, sql)
    return [concurrentIndex(index, sql, forColumn(body, from.name, second))]
  })
}

/** The checks that the column is to have, on the second column and under passing names. */
function checksFor(
  { from, to }: Retyping,
  second: string,
  { dialect, table }: TableSql,
  { checks }: Dependents,
) {
  const kept = checks
    .filter(({ name }) => name !== from.check)
    .map(({ name, definition }) => ({ name, definition: forColumn(definition, from.name, second) }))
  const stated = to.check ? [{ name: to.check, definition: dialect.checkSql({ ...to, name: second })! }] : []
  return [...kept, ...stated].map((check) => ({
    ...check,
    temporary: temporaryName('check', table.name, check.name),
  }))
}

async function keysOn(
  { table, from }: Retyping,
  sql: TableSql,
  { catalog }: OnlineContext,
): Promise<Reference[]> {
  const own = sql.table.foreignKeys.filter(({ columns }) => columns.includes(from.name))
  const referring = (await catalog.referencesTo(table)).filter(
    (reference) =>
      reference.key.foreignColumns.includes(from.name) &&
      !(reference.table === table && own.some(({ name }) => name === reference.key.name)),
  )
  return [...own.map((key) => ({ table, key })), ...referring]
}

/** Hands the column's counter to the second column, at the value that it has reached. */
function movingCounter(
  { from, to }: Retyping,
  second: string,
  sql: TableSql,
  sequence: Sequence | undefined,
) {
  if (!sequence || (from.identity && !to.identity)) return []
  if (!from.identity) return [`ALTER SEQUENCE ${sequence.name} OWNED BY ${sql.name}.${second}`]
  // An identity's sequence cannot change its owner, so a new one takes its name and its place.
  const old = temporaryName('sequence', sql.table.name, from.name)
  return [
    `ALTER SEQUENCE ${sequence.name} RENAME TO ${old}`,
    sql.alter(
      `ALTER COLUMN ${second} ADD GENERATED ${from.identity.always ? 'ALWAYS' : 'BY DEFAULT'} AS IDENTITY ` +
        `(SEQUENCE NAME ${sequence.name} ${sequence.options})`,
    ),
    `SELECT setval(${sql.dialect.text(sequence.name)}, last_value, is_called) FROM ${sequence.name.slice(0, -sequence.ownName.length)}${old}`,
  ]
}

/** Gives the second column, once it has the first one's name, all else that the change states. */
function restating(change: Retyping, { table, dialect }: TableSql): string[] {
  const { from, to } = change
  const bare: Column = {
    ...to,
    default: undefined,
    comment: undefined,
    touched: false,
    identity: to.identity && from.identity,
  }
  return present(
    ...compileChange({ ...change, from: bare }, table, dialect),
    from.autoIncrement && to.autoIncrement && resizeSequence(table.name, to, dialect),
  )
}

/**
 * Changes a column's type by way of a second column. A trigger keeps it in step, batches fill it, and its indexes
 * and checks are made while writes go on. One short transaction then puts it in the place of the first.
 */
export async function secondColumn(
  change: Retyping,
  sql: TableSql,
  context: OnlineContext,
): Promise<OnlineStep | Refusal> {
  const { from, to } = change
  const { dialect, table } = sql
  const { session } = context
  if (from.generated || to.generated) return { refusal: 'A trigger cannot follow a generated column.' }
  const dependents = await dependentsOf(sql.name, from.name, session)
  if (dependents.others.length > 0)
    return { refusal: `A second column cannot take its place in ${dependents.others.join(', or in ')}.` }

  const second = temporaryName('column', table.name, from.name)
  const fill = await filling(from.name, second, sql, session)
  if ('refusal' in fill) return fill
  const indexes: OnlineStep[] = []
  for (const step of indexSteps(change, second, sql, dependents)) {
    if ('refusal' in step) return step
    indexes.push(step)
  }

  const first = dialect.quote(from.name)
  const trigger = keepingInStep(change, second, sql)
  const checks = checksFor(change, second, sql, dependents)
  const filled = temporaryName('filled', table.name, from.name)
  const isFilled = `CHECK (${second} IS NOT NULL${to.nullable ? ` OR ${first} IS NULL` : ''})`
  const keys = (await keysOn(change, sql, context)).map(({ table: owner, key }) => ({
    owner: new TableSql(emptyTable(owner), dialect),
    name: key.name,
    definition: key.definition ?? dialect.foreignKeySql({ ...key, name: '' }),
  }))
  const wasValid = ({ definition }: { definition: string }) => !definition.endsWith(' NOT VALID')

  return stepOf({
    prepare: [
      {
        sql: [
          sql.alter(
            `ADD COLUMN ${columnSql({ name: second, type: to.type, collation: to.collation, nullable: true }, dialect)}`,
          ),
          ...trigger.start,
          sql.addUnchecked(filled, isFilled),
          ...checks.map(({ temporary, definition }) => sql.addUnchecked(temporary, definition)),
        ],
      },
      fill,
      sql.validate(filled),
      ...checks.filter(wasValid).map(({ temporary }) => sql.validate(temporary)),
      ...indexes.flatMap(({ prepare }) => prepare),
    ],
    commit: present(
      `LOCK TABLE ${sql.name} IN ACCESS EXCLUSIVE MODE`,
      ...keys.map(({ owner, name }) => owner.dropConstraint(name)),
      ...trigger.stop,
      ...dropTouches(table.name, [from], dialect),
      !to.nullable && sql.alter(`ALTER COLUMN ${second} SET NOT NULL`),
      sql.dropConstraint(filled),
      ...movingCounter(change, second, sql, dependents.sequence),
      sql.alter(`DROP COLUMN ${first}`),
      sql.alter(`RENAME COLUMN ${second} TO ${first}`),
      ...indexes.flatMap(({ commit }) => commit),
      ...checks.map(({ temporary, name }) => sql.renameConstraint(temporary, name)),
      ...restating(change, sql),
      ...keys.map(({ owner, name, definition }) => owner.addUnchecked(name, definition)),
      ...(await settingsOf(sql.name, from, session)),
    ),
    finish: [
      ...keys.filter(wasValid).map(({ owner, name }) => owner.validate(name)),
      { sql: [`ANALYZE ${sql.name} (${first})`], concurrent: true, onlyIf: sql.hasColumn(from.name) },
    ],
    // The indexes and checks go with the column.
    clear: [{ sql: [...trigger.stop, sql.alter(`DROP COLUMN ${second}`)], onlyIf: sql.hasColumn(second) }],
  })
}

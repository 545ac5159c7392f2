import { type Change, emptyTable } from '../dialects/schema/structure.js'
import { holdsEveryValue } from '../dialects/schema/widening.js'
import { describeChange, destroysData, invert } from './changes.js'
import { assertNoDependents } from './dependents.js'
import { DraftCatalog } from './draft-catalog.js'
import { journals } from './journal.js'
import { RowChecks } from './row-checks.js'
import { explained } from './schema-error.js'
import { isDropElsewhere } from './search-path.js'
import { atomically, between } from './sessions.js'
import type { Stage } from './stage.js'
import { guarded } from './value-checks.js'

/** Gives changes one at a time. By the next, the stage's catalog shows the effect of the last. */
export type Plan = (stage: Stage) => AsyncIterable<Change> | Iterable<Change>

async function compile(change: Change, { dialect, catalog, session }: Stage): Promise<string[]> {
  const name = 'table' in change ? change.table : ''
  const isNew = !name || change.kind === 'createTable'
  return dialect.compile(change, (isNew ? undefined : await catalog.table(name)) ?? emptyTable(name), session)
}

async function apply(change: Change, stage: Stage): Promise<void> {
  const { connection, dialect, catalog, session, kind } = stage
  if (await isDropElsewhere(change, stage)) return
  if (kind === 'live') await assertNoDependents(change, stage)
  const description = describeChange(change)
  const statements = await compile(change, stage)
  const run = async () => {
    if (kind === 'live') await new RowChecks(stage).check(change)
    for (const sql of statements) await session.execute(sql)
  }

  if (kind === 'draft') await catalog.draw(change)
  else {
    const mayLose = change.kind === 'changeColumn' && !holdsEveryValue(change.from, change.to)
    await explained(description, dialect, () =>
      mayLose ? between(connection, dialect.exclusiveUse(change.table), run) : run(),
    )
    catalog.forget()
  }
  const journal = journals.getStore()
  const entry = {
    description,
    statements: journal?.dryRun?.isForScript ? guarded(change, statements, dialect) : statements,
    destroysData: destroysData(change),
    change,
    undo: invert(change),
    ...('note' in change && change.note && { note: change.note }),
  }
  journal?.record(connection, entry, connection.dialect.transactionalDdl)
}

/** The change as it applies to the database before the earlier ones, if its rows can be checked there. */
export function beforeEarlier(change: Change, earlier: Change[]): Change | undefined {
  if (change.kind !== 'addColumn' && change.kind !== 'changeColumn') return undefined
  let name = change.kind === 'changeColumn' ? change.from.name : undefined
  for (const each of earlier.toReversed()) {
    if (each.kind === 'createTable' || each.kind === 'renameTable') return undefined
    if (!('table' in each) || each.table !== change.table) continue
    if (each.kind === 'renameColumn' && each.to === name) name = each.column
    if (each.kind === 'addColumn' && each.column.name === name) return undefined
    if (each.kind === 'changeColumn' && each.to.name === name) return undefined
  }
  return change.kind === 'changeColumn' ? { ...change, from: { ...change.from, name: name! } } : change
}

/** With no transaction to fall back on, all that can be found wrong is found before the first statement. */
async function checkAhead(plan: Plan, stage: Stage): Promise<void> {
  const draft: Stage = { ...stage, kind: 'draft', catalog: new DraftCatalog(stage.catalog) }
  const earlier: Change[] = []
  for await (const change of plan(draft)) {
    await compile(change, draft)
    await assertNoDependents(change, stage)
    const checkable = earlier.length > 0 && beforeEarlier(change, earlier)
    if (checkable) await new RowChecks(stage).check(checkable)
    await draft.catalog.draw(change)
    earlier.push(change)
  }
  stage.catalog.forget()
}

export async function perform(plan: Plan, stage: Stage): Promise<void> {
  const { connection, dialect, kind } = stage
  const applyAll = async () => {
    for await (const change of plan(stage)) await apply(change, stage)
  }
  if (kind !== 'live') return applyAll()

  await between(connection, [dialect.setUp, dialect.tearDown], async () => {
    if (!connection.dialect.transactionalDdl) await checkAhead(plan, stage)
    const call = () => {
      stage.catalog.forget()
      return atomically(connection, applyAll)
    }
    const journal = journals.getStore()
    await (journal?.restarts && journal.connection === connection ? journal.restarts.perform(call) : call())
  })
}

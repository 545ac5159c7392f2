import { EspalierError } from '../../../support/espalier-error.js'
import { type OnlineStep, type Operation, type Refusal, stepOf } from '../../dialects/schema/online.js'
import { type Change, emptyTable, type ForeignKey } from '../../dialects/schema/structure.js'
import { describeChange } from '../changes.js'
import type { DraftCatalog } from '../draft-catalog.js'
import type { Stage } from '../stage.js'

/** The changes that take effect at one moment. */
export interface Unit {
  changes: Change[]
  /** Its table was made by the same migration, so nothing uses it yet. */
  isOnNewTable: boolean
}

function leading<Kind extends Change['kind']>(changes: Change[], kind: Kind) {
  const end = changes.findIndex((change) => change.kind !== kind)
  return changes.slice(0, end < 0 ? undefined : end) as Extract<Change, { kind: Kind }>[]
}

/** How many of these changes drop keys, change their columns and add the same keys again. One, if they do not. */
function retypingLength(changes: Change[]): number {
  const dropped = leading(changes, 'dropForeignKey')
  const retyped = leading(changes.slice(dropped.length), 'changeColumn')
  const added = leading(changes.slice(dropped.length + retyped.length), 'addForeignKey').slice(
    0,
    dropped.length,
  )
  const listed = (keys: { table: string; key: ForeignKey }[]) =>
    keys
      .map(({ table, key }) => JSON.stringify([table, key]))
      .toSorted()
      .join()
  const isRemade = dropped.length > 0 && retyped.length > 0 && listed(dropped) === listed(added)
  return isRemade ? dropped.length + retyped.length + added.length : 1
}

/** Where a type changes only while its foreign keys are dropped, the online form keeps them, and so takes all as one. */
export function unitsOf(changes: Change[], { dialect }: Pick<Stage, 'dialect'>): Unit[] {
  const units: Unit[] = []
  const created = new Set<string>()
  const isNew = (change: Change) => 'table' in change && created.has(change.table)
  for (let at = 0; at < changes.length; at += units.at(-1)!.changes.length) {
    const change = changes[at]!
    const length = dialect.traits.strictForeignKeys ? retypingLength(changes.slice(at)) : 1
    const together = changes.slice(at, at + length)
    const isOnNewTable = together.every(isNew)
    units.push({ changes: isOnNewTable ? [change] : together, isOnNewTable })

    if (change.kind === 'createTable') created.add(change.table)
    if (change.kind === 'dropTable') created.delete(change.table)
    if (change.kind === 'renameTable' && created.delete(change.table)) created.add(change.to)
  }
  return units
}

/** The change that a unit is known by. */
export function subjectOf({ changes }: Pick<Unit, 'changes'>): Change {
  return changes.find(({ kind }) => kind === 'changeColumn') ?? changes[0]!
}

export async function stepFor({ changes, isOnNewTable }: Unit, stage: Stage): Promise<OnlineStep | Refusal> {
  const { dialect, catalog, session } = stage
  if (!isOnNewTable) return dialect.online!.step(changes, stage)
  const change = changes[0] as Change & { table: string }
  const table = (await catalog.table(change.table)) ?? emptyTable(change.table)
  return stepOf({ commit: await dialect.compile(change, table, session) })
}

/** The form of each unit, as far as that can be told before the earlier ones have run. It draws them on the draft. */
export async function foresee(
  units: Unit[],
  stage: Stage,
  draft: DraftCatalog,
): Promise<[Unit, OnlineStep | Refusal][]> {
  const forms: [Unit, OnlineStep | Refusal][] = []
  for (const unit of units) {
    forms.push([unit, await stepFor(unit, { ...stage, catalog: draft })])
    for (const change of unit.changes) await draft.draw(change)
  }
  return forms
}

export function noOnlineForm(refusals: [step: string, reason: string][]): EspalierError {
  const lines = refusals.map(([step, reason]) => `The step "${step}" has no online form. ${reason}`)
  const wayOut = 'A migration without online = true runs such a step, and may hold writes up meanwhile.'
  return new EspalierError('E_NO_ONLINE_FORM', [...lines, wayOut].join('\n'))
}

/** The forms, once it is known that each unit has one. */
export function accepted(forms: [Unit, OnlineStep | Refusal][]): [Unit, OnlineStep][] {
  const refusals = forms.flatMap(([unit, form]): [string, string][] =>
    'refusal' in form ? [[describeChange(subjectOf(unit)), form.refusal]] : [],
  )
  if (refusals.length > 0) throw noOnlineForm(refusals)
  return forms as [Unit, OnlineStep][]
}

/** A step's statements, for a person to read. */
export function statementsOf({ prepare, commit, finish }: OnlineStep): string[] {
  const shown = (operation: Operation): string[] => {
    if ('sql' in operation) return operation.sql
    if ('lock' in operation) return [operation.lock, ...operation.operations.flatMap(shown), operation.unlock]
    return 'example' in operation ? [`/* in batches */ ${operation.example}`] : []
  }
  return [...prepare, { sql: commit }, ...finish].flatMap(shown)
}

import type { Connection } from '../connection/connection.js'
import type { DatabaseManager } from '../connection/database-manager.js'
import type { Change } from '../dialects/schema/structure.js'
import { describeChange } from '../schema/changes.js'
import type { JournalEntry } from '../schema/journal.js'
import { stepFor, subjectOf, type Unit, unitsOf } from '../schema/online/steps.js'
import { liveStage, type Stage } from '../schema/stage.js'
import { type Hazard, hazardsOf, hazardsOfSql } from './hazards.js'
import { asksForOnline, type MigrationTask } from './migration-task.js'
import { foreignSteps } from './online/planning.js'

export interface Finding extends Hazard {
  migration: string
  step: string
  /** The migration lists the step in its `accepts`. */
  accepted: boolean
}

/** What the pending migrations make themselves. No running code uses it, and it has no rows to lose. */
class Novelties {
  readonly #names = new Set<string>()

  concerns(change: Change): boolean {
    if (change.kind === 'dropFunction') return this.#has('function', change.name)
    if (!('table' in change)) return false
    if (change.kind === 'dropColumn' && this.#has('column', change.table, change.column.name)) return true
    if (change.kind === 'renameColumn' && this.#has('column', change.table, change.column)) return true
    return this.#has('table', change.table)
  }

  note(change: Change): void {
    if (change.kind === 'createTable') this.#add('table', change.table)
    if (change.kind === 'createFunction') this.#add('function', change.definition.name)
    if (change.kind === 'addColumn') this.#add('column', change.table, change.column.name)
    if (change.kind === 'dropTable') this.#remove('table', change.table)
    if (change.kind === 'dropColumn') this.#remove('column', change.table, change.column.name)
    if (change.kind === 'renameTable' && this.#remove('table', change.table)) this.#add('table', change.to)
    if (change.kind === 'renameColumn' && this.#remove('column', change.table, change.column))
      this.#add('column', change.table, change.to)
  }

  #has(...name: string[]): boolean {
    return this.#names.has(JSON.stringify(name))
  }

  #add(...name: string[]): void {
    this.#names.add(JSON.stringify(name))
  }

  #remove(...name: string[]): boolean {
    return this.#names.delete(JSON.stringify(name))
  }
}

async function blocking(unit: Unit, stage: Stage, isOnline: boolean): Promise<Hazard[]> {
  const forms = stage.dialect.online
  if (!forms) return []
  const form = await stepFor(unit, stage)
  if (isOnline) {
    if (!('refusal' in form)) return []
    return [
      {
        kind: 'refused',
        problem: `It has no online form. ${form.refusal}`,
        advice: 'Move it to a migration without online = true.',
      },
    ]
  }
  const work = unit.changes.length > 1 ? 'copies the table' : await forms.blockingWork(subjectOf(unit), stage)
  if (!work) return []
  const advice =
    'refusal' in form ? `It has no online form. ${form.refusal}` : 'Add online = true to the migration.'
  return [{ kind: 'blocks', problem: `Writes wait while ${stage.dialect.engine} ${work}.`, advice }]
}

/** Judges the steps of pending migrations, in the order in which they would run. */
export class MigrationCheck {
  readonly findings: Finding[] = []
  readonly #database: DatabaseManager
  readonly #drafts = new Map<Connection, { stage: Stage; novelties: Novelties }>()

  constructor(database: DatabaseManager) {
    this.#database = database
  }

  /** @param entries The migration's steps, from a dry run. */
  async add(task: MigrationTask, own: Connection, entries: JournalEntry[]): Promise<void> {
    const { accepts } = task.migration as { accepts?: unknown }
    const report = (step: string, hazards: Hazard[]) => {
      const isListed = Array.isArray(accepts) && accepts.includes(step)
      for (const hazard of hazards)
        this.findings.push({
          ...hazard,
          migration: task.name,
          step,
          accepted: isListed && hazard.kind !== 'refused',
        })
    }
    const isOnline = asksForOnline(task) && (await this.#draftOf(own)).stage.dialect.online !== undefined
    for (const [step, advice] of isOnline ? foreignSteps(entries, own) : [])
      report(step, [{ kind: 'refused', problem: 'It has no online form.', advice }])

    for (const name of new Set(entries.map(({ connection }) => connection))) {
      const connection = this.#database.connection(name)
      const { stage, novelties } = await this.#draftOf(connection)
      const steps = entries.filter((entry) => entry.connection === name)
      for (const unit of unitsOf(
        steps.flatMap(({ change }) => change ?? []),
        stage,
      )) {
        const subject = subjectOf(unit)
        const isNew = unit.changes.every((change) => novelties.concerns(change))
        // A step that `migrate` would refuse is a finding on any table.
        const waits = isOnline || !isNew ? await blocking(unit, stage, isOnline) : []
        report(describeChange(subject), [...waits, ...(isNew ? [] : hazardsOf(subject))])
        for (const change of unit.changes) {
          novelties.note(change)
          if (stage.dialect.online) await stage.catalog.draw(change)
        }
      }
      for (const { change, description, statements, destroysData } of steps) {
        if (change || statements.length === 0) continue
        const outline = statements[0]!.replace(connection.dialect.scanner, ' _ ').replace(/^[\s_]+/, '')
        report(
          description,
          hazardsOfSql(outline, destroysData).filter(({ kind }) => kind !== 'blocks' || stage.dialect.online),
        )
      }
    }
  }

  async #draftOf(connection: Connection) {
    if (!this.#drafts.has(connection))
      this.#drafts.set(connection, { stage: await liveStage(connection), novelties: new Novelties() })
    return this.#drafts.get(connection)!
  }
}

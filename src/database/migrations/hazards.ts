import type { Change } from '../dialects/schema/structure.js'

/** What a step may do to an application that is running. */
export interface Hazard {
  kind: 'blocks' | 'destroys' | 'breaks' | 'refused'
  problem: string
  /** What to write instead. */
  advice: string
}

const KEEP_A_COPY = 'Make sure that the data is no longer needed, or is copied elsewhere.'
const STOP_USING = 'Deploy code that no longer uses it first, and drop it in a later deploy.'

function destroys(problem: string): Hazard {
  return { kind: 'destroys', problem, advice: KEEP_A_COPY }
}

function breaks(problem: string, advice: string): Hazard {
  return { kind: 'breaks', problem, advice }
}

/** The ways in which a change to something that is in use loses data, or fails the code that still runs. */
export function hazardsOf(change: Change): Hazard[] {
  switch (change.kind) {
    case 'dropTable':
      if (change.absent) return []
      return [
        destroys('Its rows cannot be brought back.'),
        breaks('Running code may still use the table.', STOP_USING),
      ]
    case 'dropColumn':
      return [
        destroys('Its values cannot be brought back.'),
        breaks('Running code may still use the column.', STOP_USING),
      ]
    case 'dropFunction':
      return [breaks('Running code may still call the function.', STOP_USING)]
    case 'renameTable':
    case 'renameColumn': {
      const thing = change.kind === 'renameTable' ? 'table' : 'column'
      const advice = `Add a new ${thing}, write to both, copy the old rows, and drop the old ${thing} in a later deploy.`
      return [breaks('Running code still uses the old name.', advice)]
    }
    case 'addColumn': {
      const { nullable, default: value, autoIncrement, identity, generated } = change.column
      if (nullable || value || autoIncrement || identity || generated) return []
      return [
        breaks(
          'Running code gives it no value, so its inserts fail.',
          'Give it a default(), or make it nullable().',
        ),
      ]
    }
    default:
      return []
  }
}

const RAW_BLOCKS =
  /^\W*(create\s+(\w+\s+)?index\b|reindex\b|cluster\b|vacuum\b.*\bfull\b|optimize\b|lock\b|refresh\b|alter\s+table\b.*\b(add|modify|change|type|convert|engine|set\s+not\s+null)\b)/is
const RAW_YIELDS = /\b(concurrently|not\s+valid|lock\s*=\s*none|algorithm\s*=\s*instant|using\s+index)\b/i
const RAW_BREAKS =
  /^\W*(rename\s+table|drop\s+(table|(materialized\s+)?view|function|procedure))\b|^\W*alter\s+table\b.*\b(rename|drop)\s+(?!constraint|index|key|foreign|primary|check|default|not\s+null|identity|expression)/is

/**
 * The same for a statement that the migration sends itself, as far as its words tell.
 *
 * @param outline The statement without its strings, quoted names and comments.
 */
export function hazardsOfSql(outline: string, destroysData: boolean): Hazard[] {
  const hazards: Hazard[] = []
  if (RAW_BLOCKS.test(outline) && !RAW_YIELDS.test(outline)) {
    const advice = 'Write it with Schema in a migration that has online = true.'
    hazards.push({
      kind: 'blocks',
      problem: 'It may hold writes off while it reads the whole table.',
      advice,
    })
  }
  if (destroysData) {
    const advice = `${KEEP_A_COPY} Change many rows in batches, with withinTransaction = false.`
    hazards.push({
      kind: 'destroys',
      problem: 'It deletes or overwrites data, and locks the rows that it changes.',
      advice,
    })
  }
  if (RAW_BREAKS.test(outline))
    hazards.push(breaks('Running code may still use what it renames or drops.', STOP_USING))
  return hazards
}

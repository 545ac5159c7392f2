import type { Contender } from './contender.js'
import type { DatabaseClock } from './postgres-time.js'
import { figure, median, printTable, ratios, withSpread } from './report.js'
import { ROUND_SECONDS, ROUNDS, WARM_UP } from './settings.js'

const UNITS = {
  rate: { heading: 'Requests a processor second', of: (calls: number, seconds: number) => calls / seconds },
  time: { heading: 'Processor µs a call', of: (calls: number, seconds: number) => (seconds * 1e6) / calls },
}

export interface Race<Each extends Contender> {
  title: string
  contenders: Each[]
  /** The name of the contender that the ratios are against. */
  baseline: string
  unit: keyof typeof UNITS
  /** Whether one call loops over many rows, and so is warm after few. */
  loops?: boolean
  /** Adds a second pair of columns, in which the database's processor time counts too. */
  databaseClock?: DatabaseClock
  /** Keeps a contender busy for some seconds, and tells how many calls it has served. */
  drive(contender: Each, seconds: number): Promise<number>
}

interface Round {
  calls: number
  own: number
  database: number
}

type Driven<Each extends Contender> = Pick<Race<Each>, 'contenders' | 'loops' | 'databaseClock' | 'drive'>

async function measure<Each extends Contender>(
  race: Driven<Each>,
  contender: Each,
  seconds: number,
): Promise<Round> {
  const clocks = async () => ({
    own: (await contender.usage()).seconds,
    database: (await race.databaseClock?.(contender.name)) ?? 0,
  })
  const before = await clocks()
  const calls = await race.drive(contender, seconds)
  const after = await clocks()
  return { calls, own: after.own - before.own, database: after.database - before.database }
}

/**
 * One that is warm leaves most of each turn to the others. It does not stop until the last is warm: left idle, it
 * would give up its heap and its connections.
 */
export async function warmUp<Each extends Contender>(race: Driven<Each>): Promise<void> {
  const wanted = race.loops ? 0 : WARM_UP.calls
  const totals = race.contenders.map((contender) => ({ contender, calls: 0, seconds: 0 }))
  const isWarm = ({ calls, seconds }: (typeof totals)[number]) =>
    seconds >= WARM_UP.mostSeconds || (calls >= wanted && seconds >= WARM_UP.seconds)
  while (!totals.every(isWarm)) {
    const turns = totals.map(async (total) => {
      const { calls, own } = await measure(race, total.contender, isWarm(total) ? 0.3 : ROUND_SECONDS)
      total.calls += calls
      total.seconds += own
    })
    await Promise.all(turns)
  }
}

/** Runs all the contenders at once, so that whatever else the machine does slows them alike. */
export async function sideBySide<Each extends Contender>(race: Race<Each>): Promise<void> {
  const { contenders } = race
  await warmUp(race)
  const rounds: Round[][] = []
  while (rounds.length < ROUNDS)
    rounds.push(await Promise.all(contenders.map((each) => measure(race, each, ROUND_SECONDS))))

  const unit = UNITS[race.unit]
  const baseline = Math.max(
    0,
    contenders.findIndex(({ name }) => name === race.baseline),
  )
  const head = ['']
  const rows = contenders.map(({ name }) => [name])
  const addColumns = (heading: string, seconds: (round: Round) => number): void => {
    const values = (at: number) => rounds.map((all) => unit.of(all[at]!.calls, seconds(all[at]!)))
    head.push(heading, `Against ${contenders[baseline]!.name}`)
    for (const [at, row] of rows.entries())
      row.push(
        figure(median(values(at))),
        at === baseline ? '1' : withSpread(ratios(values(at), values(baseline))),
      )
  }
  addColumns(unit.heading, ({ own }) => own)
  if (race.databaseClock) addColumns("With the database's time", ({ own, database }) => own + database)
  printTable(race.title, head, rows)
}

import { deepStrictEqual } from 'node:assert'
import { DB } from 'espalier/database'
import { canonical } from '../blog/canonical.js'
import { databaseConfig, type Engine } from '../blog/database.js'
import { seedBlog } from '../blog/seed.js'
import type { Queries, Timing } from '../queries/work.js'
import { Contender, type Script } from './contender.js'
import { figure, median, printTable, ratios, withSpread } from './report.js'
import { afterRow } from './scratch.js'
import { chosen, ROUND_SECONDS, ROUNDS, WARM_UP_SECONDS } from './settings.js'

type Work = keyof Queries

const TITLES: Record<Work, string> = {
  find: 'Find by key',
  twenty: 'Twenty rows with a relation',
  all: '10,000 rows',
  insert: 'Insert 1,000 rows',
}

/** The contenders take short turns, so that whatever else the machine does slows them alike. */
const TURN_MILLISECONDS = 50
const TURNS = ROUND_SECONDS * 2

async function answerOf(contender: Contender, work: Work): Promise<unknown> {
  await DB.table('visits').truncate()
  const answer: unknown = JSON.parse(await contender.ask<string>(work))
  if (work !== 'insert') return canonical(answer)
  return [...(await DB.table('visits').select('article_id', 'path', 'seconds').orderBy('id').get())]
}

async function warmUp(contender: Contender, work: Work): Promise<void> {
  const until = (await contender.usage()).seconds + WARM_UP_SECONDS / (work === 'insert' ? 6 : 2)
  while ((await contender.usage()).seconds < until)
    await contender.ask({ work, milliseconds: TURN_MILLISECONDS })
}

/** For each contender, the median of its turns. */
async function round(contenders: Contender[], work: Work): Promise<Timing[]> {
  const timings = contenders.map((): Timing[] => [])
  for (let turn = 0; turn < TURNS; turn++) {
    for (const [at, contender] of contenders.entries()) {
      if (work === 'insert') await DB.table('visits').truncate()
      timings[at]!.push(await contender.ask({ work, milliseconds: TURN_MILLISECONDS }))
    }
  }
  return timings.map((turns) => ({
    elapsed: median(turns.map(({ elapsed }) => elapsed)),
    // The mean, so that a collection of garbage counts although it falls in few turns.
    processor: turns.reduce((sum, { processor }) => sum + processor, 0) / TURNS,
  }))
}

async function compare(title: string, contenders: Contender[], work: Work): Promise<void> {
  const baseline = contenders[0]!
  const expected = await answerOf(baseline, work)
  for (const each of contenders) deepStrictEqual(await answerOf(each, work), expected, `${each.name} differs`)

  await Promise.all(contenders.map((each) => warmUp(each, work)))
  const rounds: Timing[][] = []
  while (rounds.length < ROUNDS) rounds.push(await round(contenders, work))

  const cells = (at: number, clock: keyof Timing): string[] => {
    const [times, reference] = [at, 0].map((index) => rounds.map((all) => all[index]![clock]))
    return [figure(median(times!) * 1000), withSpread(ratios(times!, reference!))]
  }
  printTable(
    title,
    ['', 'Processor µs', `Times ${baseline.name}`, 'Elapsed µs', `Times ${baseline.name}`],
    contenders.map(({ name }, at) => [name, ...cells(at, 'processor'), ...cells(at, 'elapsed')]),
  )
}

/** The ratios are against the first script. */
export async function compareQueries(
  engine: Engine,
  works: Work[],
  scripts: Record<string, Script>,
): Promise<void> {
  const env = await seedBlog(engine)
  await DB.connect(databaseConfig(engine, env.DATABASE_URL))
  afterRow(() => DB.close())

  const contenders = chosen(scripts).map(([name, script]) => new Contender(name, script, env))
  await Promise.all(contenders.map((contender) => contender.nextAnswer()))
  for (const work of works) await compare(`${TITLES[work]}, on ${engine}`, contenders, work)
}

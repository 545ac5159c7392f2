import { deepStrictEqual } from 'node:assert'
import { DB } from 'espalier/database'
import { canonical } from '../blog/canonical.js'
import { databaseConfig, type Engine } from '../blog/database.js'
import { seedBlog } from '../blog/seed.js'
import type { Queries } from '../queries/work.js'
import { Contender, type Script } from './contender.js'
import { postgresClock } from './postgres-time.js'
import { afterRow } from './scratch.js'
import { chosen } from './settings.js'
import { sideBySide } from './side-by-side.js'

type Work = keyof Queries

const TITLES: Record<Work, string> = {
  find: 'Find by key',
  twenty: 'Twenty rows with a relation',
  nested: 'Twenty rows with a to-one and a to-many relation',
  all: '10,000 rows',
  insert: 'Insert 1,000 rows',
}

async function answerOf(contender: Contender, work: Work): Promise<unknown> {
  await DB.table('visits').truncate()
  const answer: unknown = JSON.parse(await contender.ask<string>(work))
  if (work !== 'insert') return canonical(answer)
  return [...(await DB.table('visits').select('article_id', 'path', 'seconds').orderBy('id').get())]
}

async function checkAnswers(contenders: Contender[], work: Work): Promise<void> {
  const expected = await answerOf(contenders[0]!, work)
  for (const each of contenders) deepStrictEqual(await answerOf(each, work), expected, `${each.name} differs`)
}

/** All the works, or those that BENCH_WORKS lists. */
function chosenWorks(works: Work[]): Work[] {
  const only = process.env.BENCH_WORKS?.split(',')
  const unknown = only?.find((name) => !Object.hasOwn(TITLES, name))
  if (unknown)
    throw new Error(`There is no work '${unknown}'. Choose from: ${Object.keys(TITLES).join(', ')}.`)
  return works.filter((work) => only?.includes(work) ?? true)
}

/** The ratios are against the first script, unless `baselines` names another for a work. */
export async function compareQueries(
  engine: Engine,
  works: Work[],
  scripts: Record<string, Script>,
  baselines: Partial<Record<Work, string>> = {},
): Promise<void> {
  const env = await seedBlog(engine)
  await DB.connect(databaseConfig(engine, env.DATABASE_URL))
  afterRow(() => DB.close())
  const databaseClock = engine === 'postgres' ? await postgresClock(env.DATABASE_URL) : undefined

  const contenders = chosen(scripts).map(([name, script]) => new Contender(name, script, env))
  await Promise.all(contenders.map((contender) => contender.nextAnswer()))
  for (const work of chosenWorks(works)) {
    await checkAnswers(contenders, work)
    await sideBySide({
      title: `${TITLES[work]}, on ${engine}`,
      contenders,
      baseline: baselines[work] ?? contenders[0]!.name,
      unit: 'time',
      loops: work === 'all' || work === 'insert',
      databaseClock,
      drive: async (contender, seconds) => (await contender.ask<{ calls: number }>({ work, seconds })).calls,
    })
  }
}

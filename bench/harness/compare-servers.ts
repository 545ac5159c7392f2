import { figure, median, printTable, ratios, withSpread } from './report.js'
import type { Call, Server } from './server.js'
import { ROUND_SECONDS, ROUNDS, WARM_UP_SECONDS } from './settings.js'
import { loader } from './wrk.js'

export interface Comparison {
  title: string
  servers: Server[]
  /** The name of the server that the ratios are against. */
  baseline: string
  calls(server: Server): Call[]
  /** The processor time that the database has spent on a server so far, for a second pair of columns. */
  databaseSeconds?: (server: Server) => Promise<number>
}

interface Round {
  requests: number
  seconds: number
  databaseSeconds: number
}

async function meter(server: Server, comparison: Comparison): Promise<() => Promise<Round>> {
  const load = await loader(server, comparison.calls(server))
  const clocks = async () => ({
    own: (await server.usage()).seconds,
    database: (await comparison.databaseSeconds?.(server)) ?? 0,
  })
  return async () => {
    const before = await clocks()
    const requests = await load(ROUND_SECONDS)
    const after = await clocks()
    return { requests, seconds: after.own - before.own, databaseSeconds: after.database - before.database }
  }
}

/** Loads all the servers at once, so that whatever else the machine does slows them alike. */
export async function compareServers(comparison: Comparison): Promise<void> {
  const { title, servers } = comparison
  const baseline = servers.find(({ name }) => name === comparison.baseline) ?? servers[0]!
  const meters = await Promise.all(servers.map((server) => meter(server, comparison)))
  const round = () => Promise.all(meters.map((measure) => measure()))

  for (let warm = 0; warm < WARM_UP_SECONDS;)
    warm += Math.min(...(await round()).map(({ seconds }) => seconds))
  const rounds: Round[][] = []
  while (rounds.length < ROUNDS) rounds.push(await round())

  const cells = (server: number, time: (round: Round) => number): string[] => {
    const rates = (at: number) => rounds.map((all) => all[at]!.requests / time(all[at]!))
    const reference = rates(servers.indexOf(baseline))
    return [figure(median(rates(server))), withSpread(ratios(rates(server), reference))]
  }
  const head = ['', 'Requests a processor second', `Against ${baseline.name}`]
  const rows = servers.map(({ name }, at) => [name, ...cells(at, ({ seconds }) => seconds)])
  if (comparison.databaseSeconds) {
    head.push("With the database's time", `Against ${baseline.name}`)
    rows.forEach((row, at) => row.push(...cells(at, (each) => each.seconds + each.databaseSeconds)))
  }
  printTable(title, head, rows)
}

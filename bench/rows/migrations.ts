import { measuredBy } from '../harness/contender.js'
import { figure, printTable } from '../harness/report.js'
import { seedReadings } from '../scale/readings.js'

export default async function migrations(): Promise<void> {
  const rows = []
  for (const engine of ['sqlite', 'postgres', 'mariadb'] as const) {
    for (const count of [100_000, 1_000_000]) {
      const env = await seedReadings(engine, count)
      const { seconds, peak } = await measuredBy<{ seconds: number; peak: number }>(
        'scale/change-columns',
        env,
      )
      rows.push([engine, figure(count), figure(seconds, 1), figure(peak / 1e6)])
    }
  }
  printTable('Changing two columns', ['', 'Rows', 'Elapsed seconds', "Node's peak, MB"], rows)
}

import { measuredBy } from '../harness/contender.js'
import { figure, printTable } from '../harness/report.js'
import { seedReadings } from '../scale/readings.js'

export default async function lazy(): Promise<void> {
  const heaps = await measuredBy<{ rows: number; bytes: number }[]>(
    'scale/lazy',
    await seedReadings('postgres', 1e6),
  )
  printTable(
    'lazy() over a million rows, on postgres',
    ['Rows read', ...heaps.map(({ rows }) => figure(rows))],
    [['Live heap, MB', ...heaps.map(({ bytes }) => figure(bytes / 1e6, 1))]],
  )
}

import { measuredBy } from '../harness/contender.js'
import { figure, median, printTable } from '../harness/report.js'

const LENGTHS = [100, 1000, 10_000]

export default async function validation(): Promise<void> {
  const rows = []
  for (const [label, quantity] of Object.entries({ 'All valid': '1', 'Two errors in each': '0' })) {
    const cells = [label]
    for (const length of LENGTHS) {
      const rounds = await measuredBy<number[]>('scale/validation', {
        ITEMS: String(length),
        QUANTITY: quantity,
      })
      cells.push(figure(median(rounds), 1))
    }
    rows.push(cells)
  }
  printTable(
    'Processor ms to validate items with three wildcard fields',
    ['', ...LENGTHS.map((length) => figure(length))],
    rows,
  )
}

import { measuredBy } from '../harness/contender.js'
import { figure, median, printTable } from '../harness/report.js'

const LENGTHS = [1000, 10_000, 100_000]

const CASES = {
  'Rule strings, all valid': { STYLE: 'strings', QUANTITY: '1' },
  'Rule strings, all wrong': { STYLE: 'strings', QUANTITY: '0' },
  'A request class, all valid': { STYLE: 'class', QUANTITY: '1' },
  'A request class, all wrong': { STYLE: 'class', QUANTITY: '0' },
}

export default async function validation(): Promise<void> {
  const rows = []
  for (const [label, settings] of Object.entries(CASES)) {
    const times: number[] = []
    for (const length of LENGTHS) {
      const env = { ...settings, ITEMS: String(length), NODE_OPTIONS: '--max-old-space-size=256' }
      times.push(median(await measuredBy<number[]>('scale/validation', env)))
    }
    const steps = times.slice(1).map((time, at) => time / times[at]!)
    rows.push([label, ...times.map((time) => figure(time, 1)), figure(Math.max(...steps), 1)])
  }
  printTable(
    'Processor ms to validate items with three fields, under a 256 MB heap',
    ['', ...LENGTHS.map((length) => figure(length)), 'Steepest step (target: 12)'],
    rows,
  )
}

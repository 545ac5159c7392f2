export function median(values: number[]): number {
  const sorted = values.toSorted((a, b) => a - b)
  return (sorted[(sorted.length - 1) >> 1]! + sorted[sorted.length >> 1]!) / 2
}

/** The lowest value that so many in a hundred do not exceed. */
export function percentile(values: number[], rank: number): number {
  return values.toSorted((a, b) => a - b)[Math.ceil((values.length * rank) / 100) - 1]!
}

export function figure(value: number, digits = 0): string {
  return value.toLocaleString('en', { minimumFractionDigits: digits, maximumFractionDigits: digits })
}

/** The median, then the lowest and the highest: '1.02 (0.99 to 1.04)'. */
export function withSpread(values: number[], digits = 2): string {
  const [low, high] = [Math.min(...values), Math.max(...values)]
  return `${figure(median(values), digits)} (${figure(low, digits)} to ${figure(high, digits)})`
}

/** Each round's value over the baseline's in the same round. */
export function ratios(values: number[], baseline: number[]): number[] {
  return values.map((value, round) => value / baseline[round]!)
}

/** Prints Markdown, as the manual has it. */
export function printTable(title: string, head: string[], rows: string[][]): void {
  const widths = head.map((name, at) => Math.max(3, name.length, ...rows.map((row) => row[at]!.length)))
  const lines = [head, widths.map((width) => '-'.repeat(width)), ...rows].map(
    (cells) => `| ${cells.map((cell, at) => cell.padEnd(widths[at]!)).join(' | ')} |`,
  )
  console.log(`\n${title}\n\n${lines.join('\n')}`)
}

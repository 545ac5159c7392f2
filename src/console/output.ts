import { styleText } from 'node:util'
import { EspalierError } from '../support/espalier-error.js'

export type Colour = 'green' | 'yellow' | 'red' | 'dim' | 'bold'

export function paint(colour: Colour, text: string, stream: NodeJS.WriteStream = process.stdout): string {
  return stream.isTTY && stream.hasColors() ? styleText(colour, text) : text
}

export function print(line: string = ''): void {
  process.stdout.write(`${line}\n`)
}

/** Columns of plain text, aligned. `colourOf` may pick a colour for a whole row. */
export function printTable(
  head: string[],
  rows: string[][],
  colourOf?: (row: string[]) => Colour | undefined,
): void {
  const widths = head.map((title, column) =>
    Math.max(title.length, ...rows.map((row) => row[column]!.length)),
  )
  const lineOf = (row: string[]) =>
    row
      .map((cell, column) => cell.padEnd(widths[column]!))
      .join('  ')
      .trimEnd()
  print(paint('bold', lineOf(head)))
  for (const row of rows) {
    const colour = colourOf?.(row)
    print(colour ? paint(colour, lineOf(row)) : lineOf(row))
  }
}

/** A coded error says all there is to say. Any other is a fault in code, and its stack shows where. */
export function printError(error: unknown): void {
  if (!(error instanceof EspalierError)) return console.error(error)
  const code = error.cause instanceof EspalierError ? `${error.code} (${error.cause.code})` : error.code
  console.error(`${paint('red', code, process.stderr)}: ${error.message}`)
  if (process.env.ESPALIER_DEBUG) console.error(error)
}

import { InvalidArgumentError } from 'commander'

export function count(text: string): number {
  if (/^[1-9]\d*$/.test(text)) return Number(text)
  throw new InvalidArgumentError('Give a whole number above zero.')
}

export function repeatable(value: string, earlier: string[] = []): string[] {
  return [...earlier, value]
}

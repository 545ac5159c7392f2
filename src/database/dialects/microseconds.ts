// A Date keeps milliseconds, and the engines keep microseconds. So that a time which was read still finds its own row,
// its Date carries the rest along, in a private field that neither JSON nor a comparison of objects can see.

class Itself {
  constructor(date: Date) {
    return date
  }
}

/** Its constructor adds its fields to the Date that it is given. */
class Precise extends Itself {
  readonly #time: number
  readonly #microseconds: number

  constructor(date: Date, microseconds: number) {
    super(date)
    this.#time = date.getTime()
    this.#microseconds = microseconds
  }

  static of(date: Date): number {
    return #time in date && date.#time === date.getTime() ? date.#microseconds : 0
  }
}

/** @param microseconds Those past the millisecond, from 0 to 999. */
export function withMicroseconds(date: Date, microseconds: number): Date {
  return microseconds > 0 ? (new Precise(date, microseconds) as unknown as Date) : date
}

/** Zero for a Date that was not read from a database, or has been changed since. */
export function microsecondsOf(date: Date): number {
  return Precise.of(date)
}

/** An application's time, for jobs, schedules and whatever expires. The test kit moves it. */
export class Clock {
  /** Milliseconds ahead of the real time. What goes by a server's clock adds this to that. */
  offset: number = 0

  now(): number {
    return Date.now() + this.offset
  }
}

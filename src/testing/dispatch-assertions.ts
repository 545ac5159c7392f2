import assert from 'node:assert/strict'

/** A count, or a test that at least one must pass. */
export type Expected<T> = number | ((dispatched: T) => unknown)

/** @param all The names of everything that was dispatched. */
export function assertMatches<T>(
  name: string,
  found: T[],
  expected: Expected<T> | undefined,
  all: string[],
): void {
  if (typeof expected === 'number') {
    if (found.length === expected) return
    assert.fail(`Expected ${expected} ${name} to be dispatched, but there were ${found.length}.`)
  }
  if (found.length === 0) {
    assert.fail(`Expected ${name} to be dispatched. What was: ${[...new Set(all)].join(', ') || 'nothing'}.`)
  }
  if (expected && !found.some((each) => passes(expected, each))) {
    assert.fail(`None of the ${found.length} ${name} that were dispatched passes the test.`)
  }
}

export function assertNone(name: string, count: number): void {
  if (count > 0) assert.fail(`Expected no ${name} to be dispatched, but there were ${count}.`)
}

/** A promise is truthy whatever it comes to, so an async test would always pass. */
export function passes<T>(test: (dispatched: T) => unknown, dispatched: T): boolean {
  const result = test(dispatched)
  if (result instanceof Promise) assert.fail('The test of what was dispatched must not be async.')
  return Boolean(result)
}

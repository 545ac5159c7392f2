import assert from 'node:assert/strict'
import { inspect } from 'node:util'
import type { Response } from 'supertest'
import { idOf } from '../auth/auth-user.js'
import { scopes } from '../container/scope.js'
import type { HttpContext } from '../http/http-context.js'
import { SESSION_KEYS } from '../http/request-session.js'
import type { HttpSession } from '../session/http-session.js'
import { MessageBag } from '../validation/message-bag.js'

/** A response, and the request as the application left it. */
export interface Outcome {
  response: Response
  context: HttpContext
}

type Errors = Record<string, string[]>

/** Fields, or for each field a part of its message. */
type ExpectedErrors = string | string[] | Record<string, string>

const shown = (value: unknown) => inspect(value, { depth: 4, breakLength: Infinity })

function sessionOf({ context }: Outcome): HttpSession {
  assert.ok(context.exchange.session, `Expected a session, but the route has none. Give it the 'web' group.`)
  return context.exchange.session as HttpSession
}

/** From a 422, or as flashed with a redirect, in any bag. */
function errorsOf({ response, context }: Outcome): Errors {
  if (response.status === 422) return (response.body as { errors?: Errors }).errors ?? {}
  const session = response.redirect ? context.exchange.session : undefined
  if (!session) return {}
  const errors = new MessageBag(session.get(SESSION_KEYS.errors, {}) as Errors)
  for (const bag of Object.values(session.get(SESSION_KEYS.errorBags, {}) as Record<string, Errors>))
    errors.merge(new MessageBag(bag))
  return errors.toJSON()
}

function assertRedirect({ response }: Outcome, location?: string): void {
  assert.ok(response.redirect, `Expected a redirect, but the status is ${response.status}.`)
  const actual = response.headers.location
  if (location !== undefined)
    assert.equal(actual, location, `Expected a redirect to ${location}, but it is to ${actual}.`)
}

function assertInvalid(outcome: Outcome, expected: ExpectedErrors = []): void {
  const errors = errorsOf(outcome)
  assert.ok(
    Object.keys(errors).length > 0,
    `Expected validation errors, but the ${outcome.response.status} has none.`,
  )
  const isList = typeof expected === 'string' || Array.isArray(expected)
  for (const [field, text] of isList
    ? [expected].flat().map((name) => [name, ''] as const)
    : Object.entries(expected)) {
    const found = Object.hasOwn(errors, field) && errors[field]!.some((message) => message.includes(text))
    assert.ok(
      found,
      `Expected an error for ${field}${text && ` with '${text}'`}, but the errors are ${shown(errors)}.`,
    )
  }
}

function assertValid(outcome: Outcome, fields?: string | string[]): void {
  const errors = errorsOf(outcome)
  const failed = Object.keys(errors).filter((field) => !fields || [fields].flat().includes(field))
  assert.ok(
    failed.length === 0,
    `Expected no error for ${failed.join(', ')}, but the errors are ${shown(errors)}.`,
  )
}

function assertSessionHas(outcome: Outcome, key: string, ...value: [value?: unknown]): void {
  const session = sessionOf(outcome)
  assert.ok(session.exists(key), `Expected the session to have ${key}, but it is ${shown(session.all())}.`)
  const message = `Expected the session's ${key} to be ${shown(value[0])}, but it is ${shown(session.get(key))}.`
  if (value.length > 0) assert.deepEqual(session.get(key), value[0], message)
}

function assertSessionMissing(outcome: Outcome, key: string): void {
  const session = sessionOf(outcome)
  assert.ok(
    !session.exists(key),
    `Expected the session to lack ${key}, but it is ${shown(session.get(key))}.`,
  )
}

function userOf({ context }: Outcome, name?: string): object | null {
  return scopes.run(context.exchange, () => context.auth.guard(name)).known ?? null
}

function assertAuthenticated(outcome: Outcome, guard?: string): void {
  assert.ok(userOf(outcome, guard), 'Expected a user, but the request ended as a guest.')
}

function assertAuthenticatedAs(outcome: Outcome, user: object, guard?: string): void {
  assertAuthenticated(outcome, guard)
  const [actual, expected] = [String(idOf(userOf(outcome, guard))), String(idOf(user))]
  assert.equal(actual, expected, `Expected the user ${expected}, but the request ended as ${actual}.`)
}

function assertGuest(outcome: Outcome, guard?: string): void {
  const user = userOf(outcome, guard)
  assert.ok(!user, `Expected a guest, but the request ended as the user ${user && idOf(user)}.`)
}

export const RESPONSE_ASSERTIONS = {
  /** Fails unless the response is a redirect, and to this `Location` if one is given. */
  assertRedirect,
  /** Fails unless a 422 or a redirect carries errors: for a field, a list of fields, or `{ field: 'part of the message' }`. */
  assertInvalid,
  /** Fails if the response carries errors, or any for these fields. */
  assertValid,
  /** Fails unless the session has the key when the request ends, with this value if one is given. */
  assertSessionHas,
  /** Fails if the session has the key when the request ends. */
  assertSessionMissing,
  /** Fails unless the guard has a user when the request ends. */
  assertAuthenticated,
  /** Fails unless the guard has this user when the request ends. */
  assertAuthenticatedAs,
  /** Fails if the guard has a user when the request ends. */
  assertGuest,
}

/** For each assertion about the user, which of its arguments names the guard. */
export const GUARD_ARGUMENT: Record<string, number> = {
  assertAuthenticated: 0,
  assertAuthenticatedAs: 1,
  assertGuest: 0,
}

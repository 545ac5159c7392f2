import { Logger } from '../../container/logger.js'
import type { ValidationError } from '../../validation/validation-error.js'
import type { HttpContext } from '../http-context.js'
import type { Input } from '../input/request-data.js'
import { flashable } from '../input/secrets.js'
import { localPath, locationOf } from '../response/location.js'
import { previousPathOf } from '../response/redirector.js'
import { toJson } from '../response/to-json.js'

type Entry<T> = [name: string, value: T]

/** The part of the session's room that the errors may take. */
const ERRORS_SHARE = 0.25

/** The bytes that a field takes in a stored session, and one more. */
function sizeOf(entry: Entry<unknown>): number {
  return Buffer.byteLength(toJson(entry))
}

function totalOf(entries: Entry<unknown>[]): number {
  return entries.reduce((total, entry) => total + sizeOf(entry), 0)
}

function firstThatFit<T>(entries: Entry<T>[], room: number): Entry<T>[] {
  let left = room
  const end = entries.findIndex((entry) => {
    left -= sizeOf(entry)
    return left < 0
  })
  return end < 0 ? entries : entries.slice(0, end)
}

/** Leaves out the largest fields, and keeps the order of the rest. */
function smallestThatFit(entries: Entry<unknown>[], room: number): Entry<unknown>[] {
  const sizes = new Map(entries.map((entry) => [entry, sizeOf(entry)]))
  const bySize = entries.toSorted((a, b) => sizes.get(a)! - sizes.get(b)!)
  const kept = new Set(firstThatFit(bySize, room))
  return entries.filter((entry) => kept.has(entry))
}

/** Whether the page to go back to is the very one that was refused, so that a browser would go round in circles. */
export function leadsBackToItself({ exchange }: HttpContext): boolean {
  const { req, sentMethod } = exchange
  if (sentMethod !== 'GET' && sentMethod !== 'HEAD') return false
  const previous = previousPathOf(exchange) ?? locationOf('', req.baseUrl)
  return localPath(previous, req) === localPath(req.originalUrl, req)
}

/** Sends a form back to its page, with as much of its errors and its input as the session can hold. */
export function redirectBack(error: ValidationError, { request, redirect, exchange }: HttpContext): unknown {
  // What an earlier attempt has flashed makes way.
  redirect.back().withErrors({}, error.errorBag).withInput({})
  const room = exchange.session?.room?.() ?? Infinity
  const allErrors = Object.entries(error.errors)
  const allInput = Object.entries(flashable({ ...request.all() }, false) as Input)

  const errors = firstThatFit(allErrors, room * ERRORS_SHARE)
  const input = smallestThatFit(allInput, room - totalOf(errors))
  if (input.length < allInput.length) {
    const message = 'A failed form is larger than session.maxSize, so its largest fields were not flashed'
    exchange.container.make(Logger).warn({ fields: allInput.length - input.length }, message)
  }
  return redirect.withErrors(Object.fromEntries(errors), error.errorBag).withInput(Object.fromEntries(input))
}

import type { Request } from 'express'
import { pathOf } from '../../http/request/origin.js'
import type { RequestOperation } from '../../observation/operations.js'
import {
  decodedPart,
  isSecretName,
  isSecretParameter,
  pathWithoutSecrets,
} from '../../observation/secrets.js'
import type { Entry } from '../journal.js'
import { HIDDEN, type Redactor } from './redactor.js'
import { factsOf } from './steps.js'

const LONGEST_URL = 500
const MOST_HEADERS = 50
/** A shorter cookie is a preference, such as `dark`. */
const SHORTEST_COOKIE = 12

function queryOf({ originalUrl }: Request): string {
  return originalUrl.includes('?') ? originalUrl.slice(originalUrl.indexOf('?')) : ''
}

/** Learns the secrets that a request has brought, as far as it has been read. */
export function learnRequest(req: Request, redactor: Redactor): void {
  redactor.learnFrom(req.body)
  for (const [name, value] of [...Object.entries(req.params ?? {}), ...new URLSearchParams(queryOf(req))]) {
    // A `state` or a `code` may be an ordinary word, which is hidden in the URL alone.
    if (isSecretName(name) || (isSecretParameter(name) && value.length >= SHORTEST_COOKIE))
      redactor.learn(value)
  }
  const { cookie = '', ...others } = req.headers
  for (const [name, value] of Object.entries(others)) {
    if (isSecretName(name)) redactor.learn(String(value).split(' ').at(-1))
  }
  for (const pair of cookie.split(';')) {
    const value = pair.slice(pair.indexOf('=') + 1)
    if (value.length < SHORTEST_COOKIE) continue
    redactor.learn(value)
    redactor.learn(decodedPart(value))
  }
}

export function requestTitle(req: Request, redactor: Redactor): string {
  const path = pathWithoutSecrets(pathOf(req.originalUrl), req.params ?? {}, HIDDEN)
  const fields = queryOf(req)
    .slice(1)
    .split('&')
    .map((field) => {
      const [name = ''] = field.split('=')
      return isSecretParameter(decodedPart(name)) ? `${name}=${HIDDEN}` : field
    })
  return redactor.text(queryOf(req) ? `${path}?${fields.join('&')}` : path, LONGEST_URL)
}

function headerLines(headers: object, redactor: Redactor): string {
  return Object.entries(headers)
    .slice(0, MOST_HEADERS)
    .map(
      ([name, value]) =>
        `${name.slice(0, 100)}: ${isSecretName(name) ? HIDDEN : redactor.text(String(value), LONGEST_URL)}`,
    )
    .join('\n')
}

function outcomeOf({ res }: RequestOperation): Entry['outcome'] {
  const { statusCode, writableFinished, headersSent } = res
  if (!writableFinished) return { label: headersSent ? `${statusCode} cut` : 'left', tone: 'doubtful' }
  return {
    label: String(statusCode),
    tone: statusCode >= 500 ? 'bad' : statusCode >= 400 ? 'doubtful' : 'good',
  }
}

export function requestOutcome(operation: RequestOperation, redactor: Redactor): Partial<Entry> {
  const { req, res } = operation
  const facts = factsOf({
    Route: operation.route(),
    Body: req.body !== undefined && redactor.json(req.body),
    Headers: headerLines(req.headers, redactor),
    Response: headerLines(res.getHeaders(), redactor),
  })
  return { verb: req.method, title: requestTitle(req, redactor), outcome: outcomeOf(operation), facts }
}

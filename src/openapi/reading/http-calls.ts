import { BYTES } from '../schemas/json-schema.js'
import { validate } from './input-calls.js'
import type { Reader } from './reader.js'
import {
  BOOLEAN,
  constantOf,
  data,
  either,
  isAlways,
  isUndefined,
  NULL,
  objectValue,
  optionsOf,
  part,
  type Reply,
  STRING,
  UNDEFINED,
  UNKNOWN,
  type Value,
  type ValueOf,
} from './values.js'

const ANY_BYTES: Reply = { mediaType: '*/*', content: data(BYTES) }
const HEAD_METHODS =
  /^(?:withoutHeader|cookie|withoutCookie|with|withInput|onlyInput|exceptInput|withErrors|withCookie|withFragment)$/

/** Where each method of `redirect` takes its status. */
const REDIRECTS = new Map(
  Object.entries({ '': 1, to: 1, away: 1, guest: 1, intended: 1, route: 2, refresh: 0, back: 0 }),
)

/** The methods that give what their callback gives, with its position. */
const WRAPPERS = new Map(
  Object.entries({ 'DB.transaction': 0, 'Tenant.run': 1, 'Tenant.across': 0, 'Lock.run': 1 }),
)

export function statusesIn(value: Value): (number | 'unknown')[] {
  return optionsOf(value)
    .map(constantOf)
    .map((status) => (typeof status === 'number' && /^[1-5]\d\d$/.test(String(status)) ? status : 'unknown'))
}

function reply(reader: Reader, change: Reply, status: Value = UNDEFINED): Value {
  const { flow } = reader
  flow.oneOf(status, (each) =>
    flow.reply(isUndefined(each) ? change : { ...change, status: statusesIn(each)[0] }),
  )
  return flow.reply()
}

function mediaTypeIn(value: Value | undefined): string {
  return /^[\w.+-]+\/[\w.+-]+/.exec(String(constantOf(value)))?.[0] ?? '*/*'
}

/** What some headers do to the media type. A header whose name is not known may be Content-Type. */
function typeIn(headers: Value = UNDEFINED): Reply {
  if (isUndefined(headers)) return {}
  const stored = constantOf(headers)
  const known = headers.kind === 'object' && !headers.hasMore ? headers.fields : undefined
  const names = known ? [...known.keys()] : stored instanceof Object ? Object.keys(stored) : ['content-type']
  const name = names.find((each) => each.toLowerCase() === 'content-type')
  return name ? { mediaType: mediaTypeIn(known?.get(name)) } : {}
}

function typeInHeader([name, value = UNKNOWN]: Value[]): Reply {
  const text = constantOf(name)
  return typeIn(typeof text === 'string' ? objectValue([[text, value]]) : UNKNOWN)
}

function sendJson(reader: Reader, [content = objectValue(), status, headers]: Value[]): Value {
  // A Content-Type that is a kind of JSON already is kept.
  const earlier = new Set(reader.flow.state.replies.map(({ mediaType }) => mediaType))
  const types = new Set(
    Array.from(earlier, (type) => (type === '*/*' || type?.includes('json') ? type : 'application/json')),
  )
  const mediaType = types.size === 1 ? [...types][0] : '*/*'
  return reply(reader, { content, isEncoded: true, mediaType, ...typeIn(headers) }, status)
}

export function callResponse(reader: Reader, name: string, args: Value[]): Value {
  const [first, second, third, fourth] = args
  if (name === 'status') return reply(reader, {}, first)
  if (name === 'send') return reply(reader, { content: first ?? UNDEFINED, ...typeIn(third) }, second)
  if (name === 'json') return sendJson(reader, args)
  if (name === 'noContent') return reply(reader, { content: UNDEFINED, status: 204 }, first)
  if (name === 'view') return reply(reader, { content: STRING, ...typeIn(fourth) }, third)
  if (name === 'file' || name === 'download') return reply(reader, { ...ANY_BYTES, isFile: true })
  if (name === 'stream') return reply(reader, ANY_BYTES, second)
  if (name === 'eventStream') return reply(reader, { content: STRING, mediaType: 'text/event-stream' })
  if (name === 'type') return reply(reader, { mediaType: mediaTypeIn(first) })
  if (name === 'header') return reply(reader, typeInHeader(args))
  if (name === 'withHeaders') return reply(reader, typeIn(first))
  if (name === 'getHeader') return UNKNOWN
  return HEAD_METHODS.test(name) ? reply(reader, {}) : reader.giveUp([part('response'), ...args])
}

function callRedirect(reader: Reader, name: string, args: Value[]): Value {
  if (name === '' && args.length === 0) return part('redirect')
  if (name === 'setIntendedUrl') return part('redirect')
  if (name !== 'signedRoute' && !REDIRECTS.has(name)) return reader.giveUp([part('response')])
  const status = args[REDIRECTS.get(name) ?? args.length]
  // `back` may take its fallback in place of a status.
  const isFallback = status && isAlways(status, 'string')
  return reply(reader, { content: UNDEFINED, status: 'redirect' }, isFallback ? undefined : status)
}

/** Express's own response can be answered in ways that are not followed. */
function callExpressResponse(reader: Reader, name: string, args: Value[]): Value {
  const setsOtherHeader = /^(?:set|setHeader|header|append)$/.test(name) && !typeInHeader(args).mediaType
  if (setsOtherHeader || /^(?:on|once|vary|cookie)$/.test(name)) return part('res')
  return /^(?:get|getHeader|removeHeader)$/.test(name) ? UNKNOWN : reader.giveUp([part('res')])
}

function callAuth(reader: Reader, owner: string, name: string, args: Value[]): Value {
  const user = owner === 'auth' && args.length === 0 ? reader.user : UNKNOWN
  if (name === 'guard') return part('guard')
  if (name === 'user') return either(user, NULL)
  if (name === 'authenticate') {
    reader.findings.refusals.add(401)
    return user
  }
  if (name === 'createToken') return objectValue([['plainTextToken', STRING]], true)
  // The user may now be one that this request has created.
  if (/^(?:login|setUser)$/.test(name) && reader.user.kind === 'model') reader.user.age = 'any'
  return /^(?:check|guest|attempt|once|validate|tokenCan)$/.test(name) ? BOOLEAN : UNKNOWN
}

function noteHeader({ findings }: Reader, given: Value | undefined): void {
  const name = constantOf(given)
  // A proxy sets the forwarded ones, and not the client.
  if (typeof name === 'string' && /^x-(?!forwarded-)[\w-]+$/i.test(name)) findings.headers.add(name)
}

/**
 * A method of a part of the context, or of another object of the framework's. With no name, the part itself is called.
 * None of them changes the data that it is given.
 */
export function callPart(
  reader: Reader,
  { name: owner }: ValueOf<'part'>,
  name: string | undefined,
  args: Value[],
): Value {
  const call = `${owner}.${name ?? ''}`
  if (owner === 'context' && name) return reader.call(partMember(reader, owner, name), args, part(owner))
  if (owner === 'response' && name) return callResponse(reader, name, args)
  if (owner === 'res' && name) return callExpressResponse(reader, name, args)
  if (owner === 'redirect') return callRedirect(reader, name ?? '', args)
  if ((owner === 'auth' || owner === 'guard') && name) return callAuth(reader, owner, name, args)
  if (WRAPPERS.has(call)) return reader.call(args[WRAPPERS.get(call)!] ?? UNKNOWN, [UNKNOWN])
  if (call === 'next.') return reader.flow.next()
  if (call === 'listQuery.') return args[0] ?? UNKNOWN
  if (call === 'DB.connection' || call === 'gate.forUser') return part(owner)

  if (call === 'request.header') noteHeader(reader, args[0])
  if (call === 'request.validate') return validate(reader, args[0])
  if (call === 'request.validateWithBag') return validate(reader, args[1])
  if (call === 'Validator.make') return part('validation')
  if (/^validation\.validate(?:d|WithBag)?$/.test(call)) reader.findings.validates = true
  if (call === 'gate.authorize') reader.findings.refusals.add(403)
  if (call === 'request.user' && args.length === 0) return either(reader.user, NULL)
  if (/^(?:gate\.(?:allows|denies)|request\.(?:boolean|has|filled))$/.test(call)) return BOOLEAN
  return /^request\.(?:path|url|fullUrl|root)$/.test(call) ? STRING : UNKNOWN
}

const CONTEXT_PARTS = /^(?:request|response|redirect|auth|gate|session|cookie|params|next|res)$/

export function partMember(reader: Reader, owner: string, name: string): Value {
  if (owner === 'params') return either(STRING, UNDEFINED)
  // Whatever takes the content may change it unseen.
  if (owner === 'response' && name === 'content') return reader.giveUp([part('response')])
  if (owner !== 'context') return UNKNOWN
  if (name === 'requestId') return STRING
  return CONTEXT_PARTS.test(name) ? part(name) : UNKNOWN
}

import type { Constructor } from '../../support/types.js'
import { isRequestClass } from '../../validation/classes/class-plan.js'
import { describeClass } from '../../validation/classes/describe-class.js'
import { fixedRules } from '../../validation/classes/rules-decorator.js'
import type { ParsedRule } from '../../validation/rule-parser.js'
import { KIND_SCHEMAS } from '../schemas/input-fields.js'
import { DECIMAL } from '../schemas/json-schema.js'
import type { Reader } from './reader.js'
import {
  BOOLEAN,
  constantOf,
  data,
  either,
  listOf,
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
import { storedValue } from './variables.js'

const ANY_BYTES: Reply = { mediaType: '*/*', content: data({}) }
const HEAD_METHODS =
  /^(?:header|withHeaders|withoutHeader|cookie|withoutCookie|with|withInput|withErrors|withCookie)$/

/** An instance of a request class, once it has passed. */
export function inputValue(type: Constructor): Value {
  const fields = describeClass(type).map(({ name, kind, isList, required, nullable, initial }) => {
    const one =
      kind === 'file' || kind === 'any' || kind === 'object'
        ? UNKNOWN
        : data(kind === 'decimal' ? DECIMAL : KIND_SCHEMAS[kind])
    const absences = [...(nullable ? [NULL] : []), ...(required || initial !== undefined ? [] : [UNDEFINED])]
    return [name, either(isList ? listOf(one) : one, ...absences)] as const
  })
  return { ...objectValue(fields, true), type }
}

export function statusesIn(value: Value): (number | 'unknown')[] {
  return optionsOf(value)
    .map(constantOf)
    .map((status) => (typeof status === 'number' && /^[1-5]\d\d$/.test(String(status)) ? status : 'unknown'))
}

function reply(reader: Reader, change: Reply, status?: Value): Value {
  const { flow } = reader
  if (!status) return flow.reply(change)
  flow.branch(...statusesIn(status).map((each) => () => flow.reply({ ...change, status: each })))
  return flow.reply()
}

function mediaTypeIn(value: Value | undefined): string {
  return /^[\w.+-]+\/[\w.+-]+/.exec(String(constantOf(value)))?.[0] ?? '*/*'
}

export function callResponse(reader: Reader, name: string, args: Value[]): Value {
  const [first, second, third] = args
  if (name === 'status') return reply(reader, {}, first)
  if (name === 'send') return reply(reader, { content: first ?? UNDEFINED }, second)
  if (name === 'json')
    return reply(reader, { content: first ?? objectValue(), mediaType: 'application/json' }, second)
  if (name === 'noContent') return reply(reader, { content: UNDEFINED, status: 204 }, first)
  if (name === 'view') return reply(reader, { content: STRING }, third)
  if (name === 'file' || name === 'download') return reply(reader, ANY_BYTES)
  if (name === 'stream') return reply(reader, ANY_BYTES, second)
  if (name === 'eventStream') return reply(reader, { content: STRING, mediaType: 'text/event-stream' })
  if (name === 'type') return reply(reader, { mediaType: mediaTypeIn(first) })
  if (name === 'header' && /^content-type$/i.test(String(constantOf(first))))
    return reply(reader, { mediaType: mediaTypeIn(second) })
  if (name === 'getHeader') return UNKNOWN
  return HEAD_METHODS.test(name) ? reply(reader, {}) : reader.giveUp([part('response'), ...args])
}

/** The status of a redirect is the one number among its arguments. */
function redirect(reader: Reader, args: Value[]): Value {
  return reply(
    reader,
    { content: UNDEFINED, status: 'redirect' },
    args.slice(1).find((each) => typeof constantOf(each) === 'number'),
  )
}

/** The members of a literal, or of an object or a list that is kept outside the action. */
function membersOf(value: Value): [string, Value][] {
  if (value.kind === 'object') return [...value.fields]
  if (value.kind === 'list') return Object.entries(value.items ?? [])
  const stored = constantOf(value)
  return stored instanceof Object ? Object.keys(stored).map((key) => [key, storedValue(stored, key)]) : []
}

function rulesIn(set: Value): ParsedRule[] {
  const text = constantOf(set)
  const listed = membersOf(set).map(([, rule]) => constantOf(rule))
  return fixedRules([typeof text === 'string' ? text : listed.filter((rule) => typeof rule === 'string')])
}

function validate(reader: Reader, rules: Value = UNKNOWN): Value {
  const type = constantOf(rules)
  const { inputs } = reader.findings
  inputs.add(
    isRequestClass(type) ? type : new Map(membersOf(rules).map(([path, set]) => [path, rulesIn(set)])),
  )
  return isRequestClass(type) ? inputValue(type) : objectValue([], true)
}

function noteHeader({ findings }: Reader, given: Value | undefined): void {
  const name = constantOf(given)
  // A proxy sets the forwarded ones, and not the client.
  if (typeof name === 'string' && /^x-(?!forwarded-)[\w-]+$/i.test(name)) findings.headers.add(name)
}

/** A method of `request`, `auth` or another part of the context. With no name, the part itself is called. */
export function callPart(
  reader: Reader,
  { name: owner }: ValueOf<'part'>,
  name: string | undefined,
  args: Value[],
): Value {
  const call = `${owner}.${name ?? ''}`
  if (owner === 'response' && name) return callResponse(reader, name, args)
  if (owner === 'context' && name) return callPart(reader, { kind: 'part', name }, undefined, args)
  if (/^redirect\.(?:to|route|back|away|guest|intended)?$/.test(call)) return redirect(reader, args)
  if (call === 'next.') return reader.flow.reply()
  if (call === 'auth.createToken') return objectValue([['plainTextToken', STRING]], true)
  if (call === 'request.header') noteHeader(reader, args[0])
  if (call === 'request.validate') return validate(reader, args[0])
  if (call === 'request.validateWithBag') return validate(reader, args[1])
  if (call === 'auth.authenticate' && args.length === 0) return reader.user
  if (/^(?:auth|request)\.user$/.test(call) && args.length === 0) return either(reader.user, NULL)
  if (/^(?:auth\.(?:check|guest)|gate\.(?:allows|denies)|request\.(?:boolean|has|filled))$/.test(call))
    return BOOLEAN
  if (/^request\.(?:path|url|fullUrl)$/.test(call)) return STRING
  return reader.giveUp(args)
}

export function partMember(reader: Reader, { name: owner }: ValueOf<'part'>, name: string): Value {
  if (owner === 'params') return either(STRING, UNDEFINED)
  if (owner !== 'context') return UNKNOWN
  // Express's own response can be answered in ways that are not followed.
  if (name === 'res') return reader.giveUp([part('response')])
  return name === 'requestId' ? STRING : part(name)
}

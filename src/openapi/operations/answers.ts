import type { Resource } from '../../http/resources/resource.js'
import { redirectStatusFor } from '../../http/response/location.js'
import type { JsonSchema } from '../document.js'
import { callMember } from '../reading/classes.js'
import { Reading } from '../reading/reading.js'
import { isCollectionClass, ownMember } from '../reading/resource-calls.js'
import type { Exit } from '../reading/statements.js'
import {
  isNullish,
  isUndefined,
  mayBeAbsent,
  NULL,
  optionsOf,
  part,
  type Reply,
  UNDEFINED,
  type Value,
  type ValueOf,
} from '../reading/values.js'
import { objectOf, type Property } from '../schemas/json-schema.js'
import { pageSchemas } from '../schemas/page-schemas.js'
import type { ValueSchemas } from '../schemas/value-schemas.js'

/** One response that a route can give. */
export interface Answer {
  /** A status, or '2XX' when the code does not show which. */
  status: string
  body?: { mediaType: string; schema: JsonSchema }
}

export const JSON_TYPE = 'application/json'
export const UNKNOWN_STATUS = '2XX'

const NO_BODY = new Set(['204', '205', '304'])

/** The responses that a function's ways out leave, as the pipeline reads what is returned. */
export function repliesOf(exits: Exit[]): Reply[] {
  return exits.flatMap(({ value, state }) =>
    optionsOf(value).flatMap((option) => {
      if (option.kind === 'response') return option.replies
      const isSilent = isUndefined(option) || (option.kind === 'part' && option.name === 'response')
      return isSilent ? state.replies : state.replies.map((reply) => ({ ...reply, content: option }))
    }),
  )
}

function wrapperOf({ type, collects, of }: ValueOf<'resource'>): string | null {
  const wrapOf = (each: unknown) => (each as typeof Resource | undefined)?.wrap
  return of.kind === 'page' ? 'data' : (wrapOf(type) ?? wrapOf(collects) ?? null)
}

/** The data, with the envelope that a resource puts around it when it is the response. */
function enveloped(resource: ValueOf<'resource'>, schemas: ValueSchemas): JsonSchema {
  const { type, of } = resource
  const own = ownMember(type, 'with')
  const extras = [
    ...(own ? [callMember(new Reading(schemas.models), own, resource, [part('request')])] : []),
    ...resource.additional,
  ]
  const known = extras.filter((each) => each.kind === 'object')
  const isEmpty = known.every(({ fields, hasMore }) => fields.size === 0 && !hasMore)
  const key = wrapperOf(resource) ?? (isEmpty ? null : 'data')
  // A list that is not known may be a page, and fields that are not known may be none: either decides the envelope.
  if (of.kind === 'unknown' && isCollectionClass(type)) return {}
  if (known.length < extras.length && !wrapperOf(resource)) return {}

  const data = isUndefined(of) ? schemas.of(NULL) : schemas.of(resource)
  if (key === null) return data
  const isEnvelope = isCollectionClass(type) && data.properties && Object.hasOwn(data.properties, key)
  const fields = new Map<string, Property>()
  const add = (name: string, schema: JsonSchema, required: boolean) => {
    const earlier = fields.get(name)?.schema
    const isJoined = earlier && schema.type === 'object' && (earlier.$ref ?? earlier.type === 'object')
    fields.set(name, { name, schema: isJoined ? { allOf: [earlier, schema] } : schema, required })
  }
  for (const [name, schema] of Object.entries(isEnvelope ? data.properties! : { [key]: data }))
    add(name, schema, !isEnvelope || data.required?.includes(name) === true)
  if (of.kind === 'page')
    for (const [name, schema] of Object.entries(pageSchemas(of.style, schemas.components)))
      add(name, schema, true)
  for (const [name, value] of known.flatMap((each) => [...each.fields]))
    add(name, schemas.of(value), !mayBeAbsent(value))
  return objectOf([...fields.values()])
}

/** A resource of a model that this request made answers 201. */
function defaultStatuses({ type, of }: ValueOf<'resource'>): string[] {
  if (of.kind === 'unknown' && !isCollectionClass(type)) return [UNKNOWN_STATUS]
  const age = of.kind === 'model' ? of.age : 'old'
  return age === 'new' ? ['201'] : age === 'any' ? ['200', '201'] : ['200']
}

function resourceAnswers(
  resource: ValueOf<'resource'>,
  given: string | undefined,
  schemas: ValueSchemas,
): Answer[] {
  if (ownMember(resource.type, 'toResponse'))
    return [{ status: UNKNOWN_STATUS, body: { mediaType: '*/*', schema: {} } }]
  const reading = new Reading(schemas.models)
  const hook = ownMember(resource.type, 'withResponse')
  if (hook) callMember(reading, hook, resource, [part('request'), part('response')])

  return optionsOf(resource.of).flatMap((of) => {
    const body = { mediaType: JSON_TYPE, schema: enveloped({ ...resource, of }, schemas) }
    const statuses = reading.flow.state.replies.flatMap(
      (reply) => statusText(reply) ?? given ?? defaultStatuses({ ...resource, of }),
    )
    return statuses.map((status) => ({ status, body }))
  })
}

function statusText({ status }: Reply): string | undefined {
  return status === 'unknown' ? UNKNOWN_STATUS : status?.toString()
}

function contentAnswers(reply: Reply, content: Value, schemas: ValueSchemas): Answer[] {
  const status = statusText(reply)
  if (content.kind === 'resource') return resourceAnswers(content, status, schemas)
  const isJson = reply.mediaType?.includes('json')
  if (isNullish(content) && !isJson) return [{ status: status ?? '200' }]

  const schema = schemas.of(content)
  const isKnown =
    ['object', 'list', 'page', 'model', 'data'].includes(content.kind) || schema.type !== undefined
  const mediaType =
    reply.mediaType ??
    (schema.type === 'string' ? 'text/html' : (schema.type ?? schema.$ref) ? JSON_TYPE : '*/*')
  return [{ status: status ?? (isKnown ? '200' : UNKNOWN_STATUS), body: { mediaType, schema } }]
}

export function withRedirectStatus(replies: Reply[], method: string): Reply[] {
  return replies.map((reply) =>
    reply.status === 'redirect' ? { ...reply, status: redirectStatusFor(method) } : reply,
  )
}

export function answersOf(replies: Reply[], schemas: ValueSchemas): Answer[] {
  return replies
    .flatMap((reply) =>
      optionsOf(reply.content ?? UNDEFINED).flatMap((content) => contentAnswers(reply, content, schemas)),
    )
    .map((answer) => (NO_BODY.has(answer.status) ? { status: answer.status } : answer))
}

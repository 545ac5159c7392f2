import type { Resource } from '../../http/resources/resource.js'
import { redirectStatusFor } from '../../http/response/location.js'
import type { JsonSchema } from '../document.js'
import { callMember } from '../reading/classes.js'
import { changed } from '../reading/flow.js'
import { Reading } from '../reading/reading.js'
import { isCollectionClass, isRecordKnown, ownMember } from '../reading/resource-calls.js'
import type { Exit } from '../reading/statements.js'
import {
  isNullish,
  isUndefined,
  mayBeAbsent,
  NULL,
  objectValue,
  optionsOf,
  part,
  type Reply,
  UNDEFINED,
  type Value,
  type ValueOf,
} from '../reading/values.js'
import { gap, isOpen, objectOf, type Property } from '../schemas/json-schema.js'
import { pageSchemas } from '../schemas/page-schemas.js'
import type { ValueSchemas } from '../schemas/value-schemas.js'

/** One response that a route can give. */
export interface Answer {
  /** A status, or '2XX' when the code does not show which. */
  status: string
  body?: { mediaType: string; schema: JsonSchema }
  /** The middleware that gives it, in place of the action. */
  by?: string
}

export const JSON_TYPE = 'application/json'
export const UNKNOWN_STATUS = '2XX'
export const ANY_BODY: Answer['body'] = { mediaType: '*/*', schema: {} }

export const NO_BODY = new Set(['204', '205', '304'])

/** The responses that a function's ways out leave, as the pipeline reads what is returned. */
export function repliesOf(exits: Exit[]): Reply[] {
  return exits.flatMap(({ value, state }) =>
    optionsOf(value).flatMap((option) => {
      if (option.kind === 'response') {
        // There is one response, and it may have changed since this value was taken.
        return option.replies.every((reply) => state.replies.includes(reply)) ? option.replies : state.replies
      }
      const isSilent = isUndefined(option) || (option.kind === 'part' && option.name === 'response')
      return isSilent ? state.replies : state.replies.map((reply) => changed(reply, { content: option }))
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
    ...(own ? [callMember(new Reading(schemas.knowledge), own, resource, [part('request')])] : []),
    ...resource.additional,
  ]
  const known = extras.filter((each) => each.kind === 'object')
  const isEmpty = known.every(({ fields, hasMore }) => fields.size === 0 && !hasMore)
  const key = wrapperOf(resource) ?? (isEmpty ? null : 'data')
  // A record that is not known may be a page, and fields that are not known may be none: either decides the envelope.
  if (!isRecordKnown(of) && !isNullish(of)) return schemas.of(resource)
  const mayHaveNone = known.every(({ fields }) => [...fields.values()].every(mayBeAbsent)) && !isEmpty
  if ((known.length < extras.length || mayHaveNone) && !wrapperOf(resource))
    return gap('the code does not show whether with() or additional() puts an envelope around it')

  const data = isUndefined(of) ? schemas.of(NULL) : schemas.of(resource)
  if (key === null) return data
  const isEnvelope = isCollectionClass(type) && data.properties && Object.hasOwn(data.properties, key)
  const fields = new Map<string, Property>()
  const add = (name: string, schema: JsonSchema, required: boolean) => {
    const earlier = fields.get(name)?.schema
    const under = earlier && schemas.components.resolve(earlier)
    const isReplaced = (field: string) => Object.hasOwn(under?.properties ?? {}, field)
    const isJoined =
      earlier &&
      under?.type === 'object' &&
      schema.type === 'object' &&
      !Object.keys(schema.properties ?? {}).some(isReplaced)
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
  if (of.kind !== 'model' || of.age === 'old' || of.age === 'unsaved') return ['200']
  return of.age === 'new' && !of.isUnsaved ? ['201'] : ['200', '201']
}

function resourceAnswers(resource: ValueOf<'resource'>, given: Reply, schemas: ValueSchemas): Answer[] {
  if (ownMember(resource.type, 'toResponse'))
    return [
      {
        status: UNKNOWN_STATUS,
        body: { mediaType: '*/*', schema: gap(`${resource.type.name} has a toResponse() of its own`) },
      },
    ]
  const reading = new Reading(schemas.knowledge)
  const hook = ownMember(resource.type, 'withResponse')
  if (hook) callMember(reading, hook, resource, [part('request'), part('response')])

  return optionsOf(resource.of).flatMap((of) => {
    const schema = enveloped({ ...resource, of }, schemas)
    return reading.flow.state.replies.flatMap((reply) => {
      const statuses = [statusText(reply) ?? statusText(given) ?? defaultStatuses({ ...resource, of })].flat()
      const type = reply.mediaType ?? given.mediaType
      const mediaType = type === '*/*' || type?.includes('json') ? type : JSON_TYPE
      const body = { mediaType, schema: reply.content ? gap('withResponse() replaces it') : schema }
      return statuses.map((status) => ({ status, body }))
    })
  })
}

function statusText({ status }: Reply): string | undefined {
  return status === 'unknown' ? UNKNOWN_STATUS : status?.toString()
}

/** Text is sent as HTML, and anything else as JSON. A date is text in JSON, but an object to begin with. */
function mediaTypeOf(content: Value, schema: JsonSchema): string {
  if (['object', 'list', 'page', 'model'].includes(content.kind)) return JSON_TYPE
  const types = [schema.type].flat()
  if (schema.type === 'string' && schema.format !== 'date-time') return 'text/html'
  return types.every((type) => type && type !== 'string') ? JSON_TYPE : '*/*'
}

function contentAnswers(reply: Reply, content: Value, schemas: ValueSchemas): Answer[] {
  if (content.kind === 'resource') return resourceAnswers(content, reply, schemas)
  const status = statusText(reply)
  if (isNullish(content) && !reply.isEncoded) return [{ status: status ?? '200' }]

  let schema = schemas.of(isUndefined(content) ? objectValue() : content)
  const mediaType = reply.mediaType ?? mediaTypeOf(content, schema)
  const mayBeJson = reply.mediaType === '*/*' || reply.mediaType?.includes('json')
  if (mayBeJson && !reply.isEncoded && schema.type === 'string')
    schema = gap('it is text that is sent as it is, under a type that may be JSON')
  else if (reply.mediaType && !mayBeJson) schema = { type: 'string' }

  // Anything else may be a view, a redirect or another object that sets its own status.
  const isData =
    !['unknown', 'constant', 'instance', 'part', 'error'].includes(content.kind) ||
    !isOpen(schemas.of(content))
  return [{ status: status ?? (isData ? '200' : UNKNOWN_STATUS), body: { mediaType, schema } }]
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

import { childOf } from '../../support/dot-path.js'
import type { Awaitable, Constructor } from '../../support/types.js'
import { isRequestClass } from '../../validation/classes/class-plan.js'
import { validateInput } from '../../validation/classes/validate-input.js'
import type { Origin } from '../../validation/field.js'
import { shapeForRules } from '../../validation/form-shapes.js'
import type { AttributeNames, ValidationMessages } from '../../validation/messages/wording.js'
import type { ValidationRules } from '../../validation/rule-set.js'
import { instanceWith, schemaOfClass } from '../../validation/schemas/schema-request.js'
import type { StandardSchema } from '../../validation/schemas/standard-schema.js'
import { ValidatorFactory } from '../../validation/validator.js'
import type { Exchange } from '../exchange.js'
import { bodyKindOf } from '../input/content-type.js'
import { assertReadable, dataOf } from '../input/request-data.js'

/** The route's parameters, with a model in place of the text where one has been bound. */
export function parametersOf({ req, models }: Exchange): Record<string, unknown> {
  return models ? { ...req.params, ...Object.fromEntries(models) } : req.params
}

function isFromForm({ req }: Exchange): boolean {
  return req.body === undefined || bodyKindOf(req.headers['content-type']) !== 'json'
}

/** Beside a JSON body, only the fields that come from the query string are text. */
function originOf(exchange: Exchange): Origin {
  const { req } = exchange
  if (!isFromForm(exchange)) {
    const isText = (field: string | undefined) =>
      field !== undefined &&
      !Array.isArray(req.body) &&
      childOf(req.body, field) === undefined &&
      childOf(req.query, field) !== undefined
    return { isText, mayBeForm: false }
  }
  const kind = bodyKindOf(req.headers['content-type'])
  const mayBeForm = kind === 'form' || kind === 'multipart' || req.method === 'GET' || req.method === 'HEAD'
  return { isText: () => true, mayBeForm }
}

/** What a schema makes of the request's input. */
export function validateBy(schema: StandardSchema, exchange: Exchange): Promise<unknown> {
  const { req, container } = exchange
  assertReadable(exchange)
  return container
    .make(ValidatorFactory)
    .make(Array.isArray(req.body) ? req.body : dataOf(exchange), schema)
    .withOrigin(originOf(exchange))
    .validate()
}

/** The fields of the request's input that have rules. */
export function validateWith(
  exchange: Exchange,
  rules: ValidationRules,
  messages?: ValidationMessages,
  attributes?: AttributeNames,
): Promise<unknown> {
  assertReadable(exchange)
  const data = dataOf(exchange)
  return exchange.container
    .make(ValidatorFactory)
    .make(isFromForm(exchange) ? shapeForRules(data, rules) : data, rules, messages, attributes)
    .withRouteParameters(parametersOf(exchange))
    .withOrigin(originOf(exchange))
    .validate()
}

/** The request's input as an instance of a request class. It is a promise only for a schema or an asynchronous validator. */
export function validateAs<T extends object>(type: Constructor<T>, exchange: Exchange): Awaitable<T> {
  const schema = schemaOfClass(type)
  // A class that has decorators too is refused below.
  if (schema && !isRequestClass(type))
    return validateBy(schema, exchange).then((fields) => instanceWith(type, fields))

  const { req, container } = exchange
  assertReadable(exchange)
  return validateInput(type, Array.isArray(req.body) ? req.body : dataOf(exchange), {
    fromForm: isFromForm(exchange),
    params: parametersOf(exchange),
    validator: container.make(ValidatorFactory),
  })
}

import type { Awaitable, Constructor } from '../../support/types.js'
import { validateInput } from '../../validation/classes/validate-input.js'
import { shapeForRules } from '../../validation/form-shapes.js'
import type { AttributeNames, ValidationMessages } from '../../validation/messages/wording.js'
import type { ValidationRules } from '../../validation/rule-set.js'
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
    .validate()
}

/** The request's input as an instance of a request class. It is a promise only if a validator is asynchronous. */
export function validateAs<T extends object>(type: Constructor<T>, exchange: Exchange): Awaitable<T> {
  const { req, container } = exchange
  assertReadable(exchange)
  return validateInput(type, Array.isArray(req.body) ? req.body : dataOf(exchange), {
    fromForm: isFromForm(exchange),
    params: parametersOf(exchange),
    validator: container.make(ValidatorFactory),
  })
}

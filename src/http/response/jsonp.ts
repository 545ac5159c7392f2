import { escapeScriptJson } from '../../support/escape-html.js'
import { HttpError } from '../errors/http-error.js'

const CALLBACK = /^[A-Za-z_$][\w$]*(?:\.[A-Za-z_$][\w$]*|\[\d+\])*$/

/** The name usually comes from the client, and becomes code. */
export function checkCallback(name: unknown): string {
  if (typeof name === 'string' && CALLBACK.test(name)) return name
  throw new HttpError(400, 'The JSONP callback is not the name of a function. Send one like "app.receive".', {
    code: 'E_INVALID_CALLBACK',
  })
}

/** The comment keeps the client's text from being the first bytes, by which a plug-in might guess the type. */
export function toJsonp(callback: string, json: string): string {
  return `/**/${callback}(${escapeScriptJson(json)});`
}

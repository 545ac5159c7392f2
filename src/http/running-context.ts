import { scopes } from '../container/scope.js'
import type { HttpContext } from './http-context.js'

/** The context of the request that this code runs for, if there is one. */
export function runningContext(): HttpContext | undefined {
  return scopes.getStore()?.request as HttpContext | undefined
}

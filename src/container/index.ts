export { Inject, Injectable, Scoped, Singleton } from './decorators.js'
export { env } from './env.js'
export { Logger } from './logger.js'
export type { Token } from './token.js'

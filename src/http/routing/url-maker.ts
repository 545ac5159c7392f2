import type { UrlParams } from './build-url.js'

/** The router under another name, for code that the router's own types lead to. */
export const URL_MAKER: symbol = Symbol('URL maker')

export interface UrlMaker {
  url(name: string, params?: UrlParams): string
  signedUrl(name: string, params?: UrlParams, expires?: Date | number): string
}

import { json } from 'express'
import type { HttpConfig } from '../http-config.js'
import type { Exchange } from '../exchange.js'

const parseJson = json({ limit: '2mb' })

/** Reads the request's body into `req.body`. */
export function readBody({ req, res }: Exchange, _config: HttpConfig): Promise<void> {
  return new Promise((resolve, reject) =>
    parseJson(req, res, (error?: unknown) => (error ? reject(error) : resolve())),
  )
}

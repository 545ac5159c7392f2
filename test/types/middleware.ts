import cors from 'cors'
import { type AppConfig, createApp, type MiddlewareContext, Route, UseMiddleware } from 'espalier'
import express from 'express'
import helmet from 'helmet'

const passOn = ({ next }: MiddlewareContext) => next()

// Express middleware is listed as it is, also one whose factory is generic.
export const http = {
  middleware: [cors({ origin: 'https://example.com' }), helmet(), express.json(), passOn],
  groups: { api: [cors()] },
  aliases: { cors: cors() },
} satisfies AppConfig['http']

await createApp({ config: { http: { middleware: [cors()] } } })
Route.get('/', () => 'home').middleware(cors(), [passOn, 'auth'])
UseMiddleware(cors())

// @ts-expect-error A number is no middleware.
UseMiddleware(1)

import { createServer, type Server } from 'node:http'
import express, { type Express, type NextFunction, type Request, type Response } from 'express'
import { messageClasses } from './message-classes.js'

interface RequestHandler {
  /** For a request that has come straight from this application's own server. */
  handleOwn(req: Request, res: Response): void
  handle(req: Request, res: Response, leave: NextFunction | undefined, refusal?: unknown): void
}

type Handle = (req: Request, res: Response, leave?: NextFunction) => void

/**
 * A real Express application in front of the kernel. Express is slow mostly because it swaps the prototype of every
 * request and response, so the server made here creates them with Express's prototypes from the start.
 */
export class ExpressHost {
  readonly express: Express = express().disable('x-powered-by')
  readonly #classes = messageClasses()

  constructor() {
    const app = this.express
    app.request = Object.setPrototypeOf(this.#classes.IncomingMessage.prototype, app.request) as Request
    app.response = Object.setPrototypeOf(this.#classes.ServerResponse.prototype, app.response) as Response
  }

  serveWith(handler: RequestHandler): void {
    const app = this.express as Express & { handle: Handle }
    const { request, router } = app
    const { stack } = router
    const handleInExpress = app.handle.bind(app)

    app.handle = (req, res, leave) => {
      if (stack.length === 0 && Object.getPrototypeOf(req) === request) {
        req.res = res
        req.originalUrl = req.url
        return leave ? handler.handle(req, res, leave) : handler.handleOwn(req, res)
      }
      // Another server made this request, or `app.express.use()` has added middleware that goes first.
      const baseUrl = (req.baseUrl as string | undefined) ?? ''
      handleInExpress(req, res, (error?: unknown) => {
        req.baseUrl = baseUrl
        handler.handle(req, res, leave, error ?? undefined)
      })
    }
  }

  createServer(): Server {
    // A socket remembers its address once asked, and can no longer tell it after the client has left.
    return createServer(this.#classes, this.express).on('connection', (socket) => socket.remoteAddress)
  }
}

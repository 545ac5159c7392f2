import type { HttpSession } from './http-session.js'

declare module '../http/http-context.js' {
  interface HttpContext {
    readonly session: HttpSession
  }
}

declare module '../http/request-session.js' {
  interface SessionTypes {
    session: HttpSession
  }
}

import type { Request } from 'express'
import { isPlainObject } from '../support/types.js'
import { note } from './changes.js'
import type { HttpSession } from './http-session.js'
import type { SessionData } from './record.js'
import type { SessionState } from './session-state.js'

type Callback = (error?: unknown) => void

interface Source {
  session: HttpSession
  state: SessionState
  view?: { data: SessionData; proxy: object }
}

const SOURCE = Symbol('session')

type SessionRequest = Request & { [SOURCE]: Source }

function cookieOf(state: SessionState): object {
  const setLifetime = (milliseconds: unknown): void => {
    const usable = typeof milliseconds === 'number' && Number.isFinite(milliseconds)
    state.copy.apply(note({ lifetime: usable ? Math.ceil(milliseconds) : undefined }))
    state.renew()
  }
  return {
    originalMaxAge: state.lifetime,
    get maxAge(): number {
      return state.lifetime
    },
    set maxAge(milliseconds: unknown) {
      setLifetime(milliseconds)
    },
    get expires(): Date {
      return new Date(Date.now() + state.lifetime)
    },
    set expires(date: unknown) {
      setLifetime(date instanceof Date ? date.getTime() - Date.now() : undefined)
    },
  }
}

function membersOf({ session, state }: Source): object {
  // A save that fails with no callback to tell still fails the response.
  const method = (work: () => unknown) =>
    function (this: unknown, done: Callback = () => {}) {
      new Promise((resolve) => resolve(work())).then(() => done(), done)
      return this
    }
  return {
    get id(): string {
      return session.id
    },
    get cookie(): object {
      return cookieOf(state)
    },
    save: method(() => session.save()),
    reload: method(() => session.reload()),
    touch: method(() => state.renew()),
    regenerate: method(() => session.invalidate()),
    destroy: method(() => session.invalidate() && session.save()),
  }
}

function viewOf(source: Source): object {
  const data = source.state.copy.expose()
  if (source.view?.data === data) return source.view.proxy
  const members = membersOf(source)
  const proxy = new Proxy(data, {
    get: (_, key) => Reflect.get(Object.hasOwn(members, key) ? members : data, key) as unknown,
  })
  source.view = { data, proxy }
  return proxy
}

const PROPERTIES: PropertyDescriptorMap = {
  session: {
    configurable: true,
    get(this: SessionRequest): object {
      return viewOf(this[SOURCE])
    },
    set(this: SessionRequest, values: unknown) {
      const { session, state, view } = this[SOURCE]
      if (view && values === view.proxy) return
      if (!isPlainObject(values)) return void session.invalidate()
      session.flush()
      Object.assign(state.copy.expose(), values)
    },
  },
  sessionID: {
    configurable: true,
    get(this: SessionRequest): string {
      return this[SOURCE].session.id
    },
  },
}

/** Gives Express middleware the `req.session` of express-session: the same data, as properties to change in place. */
export function exposeToExpress(req: Request, session: HttpSession, state: SessionState): void {
  Object.defineProperties(req, PROPERTIES)
  ;(req as SessionRequest)[SOURCE] = { session, state }
}

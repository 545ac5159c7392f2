import { createFacade } from '../container/facade.js'
import { HttpSession } from './http-session.js'
import { SessionManager } from './session-manager.js'

const manager = createFacade<SessionManager>('Session', SessionManager)

/** The running request's session, and `extend` for the application's drivers. */
export const Session = new Proxy(createFacade('Session', HttpSession), {
  get: (session, key) => Reflect.get(key === 'extend' ? manager : session, key) as unknown,
}) as HttpSession & Pick<SessionManager, 'extend'>

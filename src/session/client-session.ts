import type { Container } from '../container/container.js'
import { HttpSession } from './http-session.js'
import { parseRecord } from './record.js'
import { SessionCookies } from './session-cookies.js'
import { SessionManager } from './session-manager.js'
import { type Host, SessionState } from './session-state.js'

interface ClientSession {
  session: HttpSession
  /** Saves, and resolves to the `name=value` that a client sends to have this session. */
  save(): Promise<string>
}

const NO_REQUEST: Host = {
  canSetCookie: true,
  visitor: () => ({ ip: undefined, userAgent: undefined }),
  changed() {},
  warn() {},
}

/** Opens, outside any request, the session that a Cookie header names, or else a new one. Its flashes do not age. */
export async function openClientSession(app: Container, cookieHeader?: string): Promise<ClientSession> {
  const { repository, config } = app.make(SessionManager)
  const cookies = app.make(SessionCookies)
  const { id } = cookies.read(cookieHeader)
  const entry = id === undefined ? undefined : await repository.read(id)
  const found = entry && { id: id!, entry, record: parseRecord(entry.payload) }
  const session = new HttpSession(config.cookie)
  session.start(
    new SessionState(repository, NO_REQUEST, found && found.record.expires > Date.now() ? found : undefined),
  )
  return {
    session,
    async save() {
      await session.save()
      return `${config.cookie}=${encodeURIComponent(cookies.signer.sign(session.id))}`
    },
  }
}

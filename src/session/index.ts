import './context-types.js'

export { HttpSession } from './http-session.js'
export { VerifyCsrfToken } from './middleware/verify-csrf-token.js'
export { Session } from './session-facade.js'
export { SessionHandlerInterface } from './stores/contracts.js'

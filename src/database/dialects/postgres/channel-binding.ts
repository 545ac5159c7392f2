import type pg from 'pg'

const BOUND_MECHANISM = 'SCRAM-SHA-256-PLUS'

/** pg binds the channel when the server offers that. This client signs in no other way. */
export function requiringChannelBinding({ Client }: typeof pg): typeof pg.Client {
  return class extends Client {
    constructor(config?: string | pg.ClientConfig) {
      super(config)
      const { connection } = this
      let isBound = false
      const refuse = () => {
        connection.removeAllListeners('readyForQuery')
        connection.stream.destroy(
          new Error(
            'channel_binding=require needs TLS and a SCRAM password, and the server did not offer both',
          ),
        )
      }
      // These come before pg's own listeners, so that no password is sent.
      connection.on('authenticationCleartextPassword', refuse)
      connection.on('authenticationMD5Password', refuse)
      connection.on('authenticationSASL', ({ mechanisms }: { mechanisms: string[] }) => {
        if (!mechanisms.includes(BOUND_MECHANISM)) refuse()
      })
      connection.on('authenticationSASLFinal', () => (isBound = true))
      connection.on('authenticationOk', () => isBound || refuse())
    }
  }
}

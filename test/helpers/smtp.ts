import { once } from 'node:events'
import { simpleParser } from 'mailparser'
import { SMTPServer } from 'smtp-server'
import { afterEachTest } from './clean-up.js'

const open = []

/** A real SMTP server on loopback. It refuses each address in `refusals` with that code. */
export async function smtpServer(options = {}) {
  const received = []
  const refusals = new Map<string, number>()
  const server = new SMTPServer({
    authOptional: true,
    disableReverseLookup: true,
    disabledCommands: ['STARTTLS'],
    closeTimeout: 1,
    onRcptTo({ address }, _session, done) {
      const responseCode = refusals.get(address)
      done(responseCode && Object.assign(new Error('Not here'), { responseCode }))
    },
    onData(stream, { envelope, secure, user }, done) {
      simpleParser(stream).then((mail) => {
        received.push({
          ...mail,
          headers: mail.headers,
          recipients: envelope.rcptTo.map(({ address }) => address),
          secure,
          user,
        })
        done()
      }, done)
    },
    ...options,
  })
  server.on('error', () => {})
  await once(server.listen(0, '127.0.0.1'), 'listening')
  open.push(server)
  return { url: `smtp://127.0.0.1:${server.server.address().port}`, received, refusals }
}

afterEachTest(() =>
  Promise.all(open.splice(0).map((server) => new Promise((closed) => server.close(closed)))),
)

import { execFile } from 'node:child_process'
import { chmod, chown, readFile } from 'node:fs/promises'
import { join } from 'node:path'
import { promisify } from 'node:util'
import { UNPRIVILEGED } from './own-servers.js'
import { findProgram } from './programs.js'

export const OPENSSL = findProgram('openssl')

/** Makes an authority, and has it sign a server's certificate for 127.0.0.1 and no other name. */
export async function makeCertificates(folder: string) {
  const [caFile, caKey, certFile, keyFile] = ['ca.pem', 'ca.key', 'server.pem', 'server.key'].map((name) =>
    join(folder, name),
  )
  const request = (...args: string[]) =>
    promisify(execFile)(OPENSSL, ['req', '-x509', '-newkey', 'rsa:2048', '-nodes', '-days', '2', ...args])
  await request('-subj', '/CN=Test authority', '-keyout', caKey, '-out', caFile)
  const signed = ['-CA', caFile, '-CAkey', caKey]
  const extensions = ['-addext', 'subjectAltName=IP:127.0.0.1', '-addext', 'basicConstraints=CA:FALSE']
  await request('-subj', '/CN=Test server', '-keyout', keyFile, '-out', certFile, ...signed, ...extensions)
  await chmod(keyFile, 0o600)
  if (UNPRIVILEGED.uid) await chown(keyFile, UNPRIVILEGED.uid, UNPRIVILEGED.gid)
  return { ca: await readFile(caFile, 'utf8'), caFile, certFile, keyFile }
}

export type Certificates = Awaited<ReturnType<typeof makeCertificates>>

import { Encrypter } from '../../crypto/encrypter.js'
import { HttpError } from '../errors/http-error.js'
import type { MiddlewareContext } from '../http-context.js'
import { checkSignature } from '../routing/url-signature.js'
import { Middleware } from './decorators.js'

/** Lets only a signed URL through. `signed:utm_source,page` names parameters that may be added to it. */
@Middleware('signed')
export class ValidateSignature {
  handle({ exchange, next }: MiddlewareContext, ...ignored: string[]): unknown {
    const state = checkSignature(exchange.container.make(Encrypter), exchange.req.originalUrl, ignored)
    if (state === 'valid') return next()
    throw state === 'expired'
      ? new HttpError(403, 'This link has expired. Ask for a new one.', { code: 'E_SIGNATURE_EXPIRED' })
      : new HttpError(403, 'This link is not valid. Check that it was copied whole.', {
          code: 'E_INVALID_SIGNATURE',
        })
  }
}

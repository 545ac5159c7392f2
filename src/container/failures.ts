import { didYouMean } from '../support/did-you-mean.js'
import { EspalierError } from '../support/espalier-error.js'
import type { Parameter } from './reflection.js'
import { nameOf, type Token } from './token.js'

export function missingBinding(
  token: Token | undefined,
  known: Token[],
  wantedBy?: Parameter,
): EspalierError {
  const asker = wantedBy ? `, which ${wantedBy.toString()} asks for` : ''
  if (token === undefined) {
    return new EspalierError(
      'E_MISSING_BINDING',
      `The token is undefined${asker}. Check its import. If two files import each other in a circle, use delay(() => TheClass).`,
    )
  }
  const names = known.filter((each) => typeof each === 'string')
  return new EspalierError(
    'E_MISSING_BINDING',
    `Nothing is bound to ${nameOf(token)}${asker}.` +
      `${typeof token === 'string' ? didYouMean(token, names) : ''} Bind it in a provider's register(), ` +
      `with this.$app.singleton(${nameOf(token)}, ...)${typeof token === 'function' ? ', or mark it @Injectable()' : ''}.`,
  )
}

export function dependencyCycle(path: Token[]): EspalierError {
  return new EspalierError(
    'E_DEPENDENCY_CYCLE',
    `These services need each other: ${path.map(nameOf).join(' -> ')}. Move what they share into a service of ` +
      `its own, or let one ask for the other with tsyringe's delay() and use it only after its constructor.`,
  )
}

export function capturedScope(singleton: Token, scoped: Token, through?: Parameter): EspalierError {
  return new EspalierError(
    'E_CAPTURED_SCOPE',
    `${nameOf(singleton)} is a singleton, but depends on the request-scoped ${nameOf(scoped)}` +
      `${through ? ` through ${through.toString()}` : ''}, so every request would see the first one's value. ` +
      `Make it @Scoped() or @Injectable(), or pass the value to its methods.`,
  )
}

export function scopeBehindDelay(delayed: Token, scoped: Token): EspalierError {
  return new EspalierError(
    'E_CAPTURED_SCOPE',
    `${nameOf(delayed)} is injected with delay(), and reaches the request-scoped ${nameOf(scoped)} through a factory, ` +
      `so later requests could see this one's value. Bind that factory with app.scoped().`,
  )
}

export function noScope(token: Token): EspalierError {
  return new EspalierError(
    'E_NO_SCOPE',
    `${nameOf(token)} is request-scoped, and no request is running. Outside a request, wrap the work in app.run().`,
  )
}

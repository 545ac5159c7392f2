import type { Injector } from './injector.js'
import { scopes } from './scope.js'
import { isDelayed, type Token } from './token.js'
import { findLoadedCopies, globalContainers, registrationsIn, type TsyringeContainer } from './tsyringe.js'

const injectors = new WeakMap<object, Injector>()
const forwarding = new WeakSet<TsyringeContainer>()

/** Once the global container answers, it builds the dependencies too: its singletons must hold nothing of an application. */
let answeringItself = 0

function injectorFor(global: TsyringeContainer, token: Token): Injector | undefined {
  const application = scopes.getStore()?.container
  const injector = application && answeringItself === 0 ? injectors.get(application) : undefined
  if (!injector || isDelayed(token)) return injector
  // As in app.bind(Mailer, () => container.resolve(Mailer)).
  if (injector.stack.includes(token)) return undefined
  const registrations = registrationsIn(global, token)
  if (!registrations) return injector.getRegistration(token) ? injector : undefined
  // The caller may have the global singleton from before, or mean the global registration and not the application's.
  const isGlobalMeant = registrations.some(({ instance }) => instance) || registrationsIn(injector, token)
  return isGlobalMeant ? undefined : injector
}

function forward(global: TsyringeContainer, method: 'resolve' | 'resolveAll'): void {
  const own = global[method].bind(global)
  const forwarded: TsyringeContainer['resolve'] = (token, ...rest) => {
    const injector = injectorFor(global, token as Token)
    if (injector) return injector[method](token, ...rest)
    answeringItself++
    try {
      return own(token, ...rest)
    } finally {
      answeringItself--
    }
  }
  Object.assign(global, { [method]: forwarded })
}

/**
 * Makes tsyringe's global container answer from an application, in code that the application runs.
 * Otherwise `container.resolve()` and `@autoInjectable()` would give a second instance of each singleton.
 */
export function answerGlobalCalls(application: object, injector: Injector): void {
  findLoadedCopies()
  injectors.set(application, injector)
  for (const global of globalContainers.filter((each) => !forwarding.has(each))) {
    forwarding.add(global)
    forward(global, 'resolve')
    forward(global, 'resolveAll')
  }
}

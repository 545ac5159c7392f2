import { isPolicyClass } from '../auth/authorization/policies.js'
import { type GuardClass, isGuardClass } from '../auth/guards/guard-decorator.js'
import { lineageOf } from '../container/reflection.js'
import { type ListenerClass, subscriptionsOf } from '../events/listen.js'
import type { ErrorHandler } from '../http/errors/error-handler.js'
import { isMiddlewareClass } from '../http/middleware/decorators.js'
import type { MiddlewareClass } from '../http/middleware/types.js'
import { declaredRoutes } from '../http/routing/decorators.js'
import type { Router } from '../http/routing/router.js'
import { declaredJob, type JobClass } from '../queue/job.js'
import { didYouMean } from '../support/did-you-mean.js'
import { EspalierError } from '../support/espalier-error.js'
import { type Constructor, isSubclass } from '../support/types.js'
import type { AppConfig } from './config/app-config.js'
import { type ProviderClass, ServiceProvider } from './service-provider.js'

export interface AppOptions {
  /** The folder to discover an application in. Without it, only what is passed here is used. */
  root?: string
  controllers?: Constructor[]
  /** Makes middleware known by its name. Global middleware goes in `config.http.middleware`. */
  middleware?: MiddlewareClass[]
  providers?: ProviderClass[]
  guards?: GuardClass[]
  policies?: Constructor[]
  jobs?: JobClass[]
  listeners?: ListenerClass[]
  errorHandler?: Constructor<ErrorHandler>
  routes?(route: Router): unknown
  /** Laid over the files in config/. */
  config?: Partial<AppConfig> & Record<string, unknown>
}

interface ClassList {
  accepts(value: Constructor): boolean
  fix: string
}

const CLASS_LISTS = {
  controllers: {
    accepts: (type) => declaredRoutes(type).controller !== undefined,
    fix: 'Mark it with @Controller().',
  },
  middleware: {
    // A subclass of a built-in one needs no decorator: it takes that one's place.
    accepts: (type) => lineageOf(type).some(isMiddlewareClass),
    fix: 'Mark a class with @Middleware(name). A function goes in config.http.middleware or config.http.aliases.',
  },
  providers: {
    accepts: (type) => isSubclass(type, ServiceProvider),
    fix: 'Make it extend ServiceProvider.',
  },
  guards: { accepts: isGuardClass, fix: 'Mark it with @Guard(name).' },
  jobs: { accepts: (type) => declaredJob(type) !== undefined, fix: 'Mark it with @Job(name).' },
  listeners: { accepts: (type) => subscriptionsOf(type).length > 0, fix: 'Mark it with @Listen(Event).' },
  policies: { accepts: isPolicyClass, fix: 'Mark it with @Policy(Model).' },
} satisfies { [Name in keyof AppOptions]: ClassList }

const OPTION_NAMES = [...Object.keys(CLASS_LISTS), 'root', 'errorHandler', 'routes', 'config']

/** Checks the options, and returns the classes that they list. */
export function listedClasses(options: AppOptions): Constructor[] {
  const unknown = Object.keys(options).find((name) => !OPTION_NAMES.includes(name))
  if (unknown) {
    throw new EspalierError(
      'E_INVALID_OPTION',
      `createApp() has no option '${unknown}'.${didYouMean(unknown, OPTION_NAMES)} Settings go under config.`,
    )
  }
  return Object.entries(CLASS_LISTS).flatMap(([name, { accepts, fix }]) => {
    const listed: Constructor[] = options[name as keyof typeof CLASS_LISTS] ?? []
    const wrong = listed.findIndex((type) => typeof type !== 'function' || !accepts(type))
    if (wrong < 0) return listed
    const label = (listed[wrong] as Constructor | undefined)?.name || `Item ${wrong + 1}`
    throw new EspalierError('E_INVALID_OPTION', `${label} does not belong in createApp({ ${name} }). ${fix}`)
  })
}

import { type ServiceDecorator, serviceDecorator } from '../container/decorators.js'
import type { Application } from './application.js'

/** Sets up one part of an application. Each method may be async. */
export abstract class ServiceProvider {
  protected readonly $app: Application

  constructor(app: Application) {
    this.$app = app
  }

  /** Binds services. Other providers may not have bound theirs yet. */
  register(): void | Promise<void> {}

  /** Runs when every provider has registered. */
  boot(): void | Promise<void> {}

  /** Runs when the application closes, in reverse order, after the last request has finished. */
  shutdown(): void | Promise<void> {}
}

export type ProviderClass = new (app: Application) => ServiceProvider

const marked = new WeakSet<object>()

/** Marks a provider, so that it is found in app/. */
export function Provider(): ServiceDecorator {
  return serviceDecorator((target) => marked.add(target))
}

export function isProvider(value: unknown): value is ProviderClass {
  return marked.has(value as object)
}

interface Disposable {
  dispose(): unknown
}

/** As tsyringe judges it: a `dispose` method that takes nothing. */
export function isDisposable(value: unknown): value is Disposable {
  const { dispose } = value as Partial<Disposable>
  return typeof dispose === 'function' && dispose.length === 0
}

/** The instances that a container has built and will dispose of. */
export class Disposables {
  readonly #references = new Set<{ deref(): Disposable | undefined }>()
  #collector: FinalizationRegistry<WeakRef<Disposable>> | undefined

  add(instance: Disposable): void {
    this.#references.add({ deref: () => instance })
  }

  /** For what each request builds, which would otherwise fill the memory. */
  addWeakly(instance: Disposable): void {
    const reference = new WeakRef(instance)
    this.#references.add(reference)
    this.#collector ??= new FinalizationRegistry((collected) => this.#references.delete(collected))
    this.#collector.register(instance, reference)
  }

  /** The newest first, so that a service goes before those it depends on. One that fails does not stop the rest. */
  async disposeAll(): Promise<void> {
    const references = [...this.#references].reverse()
    this.#references.clear()
    const errors: unknown[] = []
    for (const reference of references) {
      try {
        await reference.deref()?.dispose()
      } catch (error) {
        errors.push(error)
      }
    }
    if (errors.length === 1) throw errors[0]
    if (errors.length > 1) throw new AggregateError(errors, `dispose() failed in ${errors.length} services`)
  }
}

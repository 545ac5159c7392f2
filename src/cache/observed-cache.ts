import { isObserved, observe } from '../observation/observers.js'
import type { CacheOperation } from '../observation/operations.js'
import type { Duration } from '../support/duration.js'
import type { Awaitable } from '../support/types.js'
import { CacheManager, type PutOptions, type RememberOptions } from './cache-manager.js'

function observed<T>(method: string, keys: readonly unknown[], work: () => Promise<T>): Promise<T> {
  return isObserved() ? observe({ kind: 'cache', method, keys }, work) : work()
}

/** A read has missed if it calls for the value that stands in. */
function observedRead<T>(
  method: string,
  key: string,
  otherwise: () => Awaitable<T>,
  read: (otherwise: () => Awaitable<T>) => Promise<T>,
): Promise<T> {
  const operation: CacheOperation = { kind: 'cache', method, keys: [key] }
  return observe(operation, async () => {
    const value = await read(() => {
      operation.isHit = false
      return otherwise()
    })
    operation.isHit ??= true
    return value
  })
}

/** The cache, with each call as an operation for tracing and the inspector. */
export class ObservedCache extends CacheManager {
  override get<T>(key: string, fallback?: T | (() => Awaitable<T>)): Promise<T> {
    if (!isObserved()) return super.get(key, fallback as T)
    const otherwise = typeof fallback === 'function' ? (fallback as () => Awaitable<T>) : () => fallback as T
    return observedRead('get', key, otherwise, (missed) => super.get(key, missed))
  }

  override remember<T>(
    key: string,
    ttl: Duration | null,
    loader: () => Awaitable<T>,
    options?: RememberOptions,
  ): Promise<T> {
    if (!isObserved() || typeof loader !== 'function') return super.remember(key, ttl, loader, options)
    return observedRead('remember', key, loader, (missed) => super.remember(key, ttl, missed, options))
  }

  override put(key: string, value: unknown, ttl?: Duration | null, options?: PutOptions): Promise<void> {
    return observed('put', [key], () => super.put(key, value, ttl, options))
  }

  override increment(key: string, amount?: number, ttl?: Duration | null): Promise<number> {
    return observed('increment', [key], () => super.increment(key, amount, ttl))
  }

  override forget(key: string): Promise<void> {
    return observed('forget', [key], () => super.forget(key))
  }

  override forgetTags(...names: (string | readonly string[])[]): Promise<void> {
    return observed('forgetTags', names.flat(), () => super.forgetTags(...names))
  }

  override flush(): Promise<void> {
    return observed('flush', [], () => super.flush())
  }
}

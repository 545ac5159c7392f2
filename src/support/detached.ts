import { AsyncLocalStorage } from 'node:async_hooks'

/** Runs work outside the caller's request, transaction and all other context, for what outlives the caller. */
export const detached: <T>(work: () => T) => T = AsyncLocalStorage.snapshot()

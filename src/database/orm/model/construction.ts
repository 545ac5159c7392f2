/*
 * An application's constructor need not pass its arguments on to `super()`, and may read attributes right after it.
 * So a store cannot reach BaseModel's constructor as an argument, nor be set afterwards. It is handed over here.
 */

let pendingClass: object | undefined
let pendingStore: object | null = null

/** Makes an instance with this store. With null it has none, and serves only to read the class's settings. */
export function constructWith<M>(model: new () => M, store: object | null): M {
  const outerClass = pendingClass
  const outerStore = pendingStore
  pendingClass = model
  pendingStore = store
  try {
    return new model()
  } finally {
    pendingClass = outerClass
    pendingStore = outerStore
  }
}

/** What `constructWith` was given for this class. Undefined for a plain `new`. */
export function takeStore(model: object): object | null | undefined {
  if (pendingClass !== model) return undefined
  pendingClass = undefined
  return pendingStore
}

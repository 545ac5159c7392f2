/** A base for objects that can be called as well: `redirect('/home')` beside `redirect.back()`. */
export abstract class Callable {
  constructor(call: (...parameters: never[]) => unknown) {
    return Object.setPrototypeOf(call, new.target.prototype) as Callable
  }
}

Object.setPrototypeOf(Callable.prototype, Function.prototype)

export { EventDispatcher, Events } from './event-dispatcher.js'
export { Listen, type ListenOptions } from './listen.js'

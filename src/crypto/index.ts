export { Encrypter } from './encrypter.js'
export { Hash, Hasher } from './hasher.js'

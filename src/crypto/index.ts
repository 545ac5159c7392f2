export { Encrypter } from './encrypter.js'
export { Hash, Hasher, type HashingConfig } from './hasher.js'

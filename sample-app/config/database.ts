export { default } from '../../ormconfig.js'

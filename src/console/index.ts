export { Command, type CommandContext } from './command.js'

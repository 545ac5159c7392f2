import { readBuiltInTemplate } from '../../templates.js'

/** A line that ends in this comment, of TypeScript or of EJS, is only for an application with teams. */
const TEAM_LINE = /^(.*) (?:\/\/ --teams|<%# --teams %>)(\r?\n)/gm

/** A new application's file that has nothing to fill in. */
export function copyOfTemplate(name: string, { teams }: { teams: boolean }): string {
  return readBuiltInTemplate(name).replace(TEAM_LINE, teams ? '$1$2' : '')
}

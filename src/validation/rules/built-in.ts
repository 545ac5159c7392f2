import type { RuleDefinitions } from '../field.js'
import { addressRules } from './addresses.js'
import { comparisonRules } from './comparisons.js'
import { databaseRules } from './database.js'
import { dateRules } from './dates.js'
import { fileRules } from './files.js'
import { presenceRules } from './presence.js'
import { sizeRules } from './sizes.js'
import { textRules } from './text.js'
import { typeRules } from './types.js'

export const builtInRules: RuleDefinitions = {
  ...presenceRules,
  ...typeRules,
  ...textRules,
  ...addressRules,
  ...sizeRules,
  ...comparisonRules,
  ...dateRules,
  ...fileRules,
  ...databaseRules,
}

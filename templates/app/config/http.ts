import type { AppConfig } from 'espalier'

export default {
  middleware: ['securityHeaders', 'trimStrings', 'convertEmptyStringsToNull'],
} satisfies AppConfig['http']

export { Migration } from './migration.js'
export type { MigrationResult, MigrationStatus, MigratorOptions } from './migrator-types.js'
export { Migrator } from './migrator.js'

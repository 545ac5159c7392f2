import { join } from 'node:path'
import { ValidatorFactory } from '../../validation/validator.js'
import { databaseRecords } from '../adapters/database-records.js'
import { ServiceProvider } from '../service-provider.js'

export class ValidationProvider extends ServiceProvider {
  override async register(): Promise<void> {
    const app = this.$app
    const validator = new ValidatorFactory({ locale: app.config.get('app.locale'), records: databaseRecords })
    const { hasRoot, code, root } = app.layout
    if (hasRoot) await validator.loadLanguages(join(code, 'resources/lang'), join(root, 'resources/lang'))
    app.instance(ValidatorFactory, validator)
  }
}

import { ValidatorFactory } from '../../validation/validator.js'
import { databaseRecords } from '../adapters/database-records.js'
import { ServiceProvider } from '../service-provider.js'

export class ValidationProvider extends ServiceProvider {
  override async register(): Promise<void> {
    const app = this.$app
    const validator = new ValidatorFactory({ locale: app.config.get('app.locale'), records: databaseRecords })
    if (app.layout.hasRoot) await validator.loadLanguages(app.path('resources/lang'))
    app.instance(ValidatorFactory, validator)
  }
}

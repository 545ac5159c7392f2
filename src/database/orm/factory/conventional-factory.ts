import { join } from 'node:path'
import { importFolder } from '../../../support/modules.js'
import { isSubclass } from '../../../support/types.js'
import { currentDatabase } from '../../connection/current-database.js'
import { invalidModel } from '../errors.js'
import type { ModelClass } from '../model/settings.js'
import { Factory, type FactoryAttributes } from './factory.js'

/** Stands for a model's factory in `database/factories/`, which is imported when it is first needed. */
export function conventionalFactory<M>(model: ModelClass<M>): Factory<M> {
  class ConventionalFactory extends Factory<M> {
    readonly model = model

    async definition(): Promise<FactoryAttributes<M>> {
      return (await this.origin()).definition()
    }

    override async origin(): Promise<Factory<M>> {
      const exported = await importFolder(join(currentDatabase().code, 'database/factories'))
      const factories = exported
        .filter((each) => isSubclass<Factory<M>>(each, Factory))
        .map((Kind) => new Kind())
      const factory = factories.find((each) => each.model === model)
      if (factory) return factory.configure()
      throw invalidModel(
        `database/factories/ has no factory whose model is ${model.name}. Add one, or start from its class: ${model.name}Factory.new().`,
      )
    }
  }
  return new ConventionalFactory()
}

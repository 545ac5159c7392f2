import { BaseModel } from '../model/base-model.js'

/** Saves a model and every related one that is loaded, however deep. */
export function pushModel(root: BaseModel): Promise<boolean> {
  return root.$store.connection.transaction(async () => {
    const models = new Set([root])
    for (const model of models) {
      if (!(await model.save())) return false
      for (const related of relatedModels(model)) if (related.exists) models.add(related)
    }
    return true
  })
}

function relatedModels(model: BaseModel): BaseModel[] {
  return Object.values(model.$store.relations ?? {})
    .flat()
    .filter((each) => each instanceof BaseModel)
}

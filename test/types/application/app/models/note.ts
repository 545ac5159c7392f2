import { Model } from 'espalier'

export default class Note extends Model {
  $keyType = 'uuid'
  $guarded = []

  getBodyAttribute(body: string) {
    return body.split('\n')
  }
}

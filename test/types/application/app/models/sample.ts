import { Model } from 'espalier'

export class Sample extends Model {
  $guarded = []
}
